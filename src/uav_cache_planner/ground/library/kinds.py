"""What a file is, by the end of its name. The table is ours, since a board's own may be missing."""

_TYPES = {
    "page": {"html htm": "text/html", "xhtml": "application/xhtml+xml"},
    "text": {
        "txt text md rst csv tsv log srt yaml yml ini py": "text/plain",
        "json geojson": "application/json",
    },
    "picture": {
        "jpg jpeg": "image/jpeg",
        "svg": "image/svg+xml",
        "ico": "image/x-icon",
        **{name: f"image/{name}" for name in ("png", "gif", "webp", "avif", "bmp")},
    },
    "video": {"mp4 m4v mov": "video/mp4", "webm mkv": "video/webm", "ogv": "video/ogg", "3gp": "video/3gpp"},
    "audio": {
        "mp3": "audio/mpeg",
        "m4a m4b": "audio/mp4",
        "ogg oga opus": "audio/ogg",
        "weba": "audio/webm",
        **{name: f"audio/{name}" for name in ("aac", "wav", "flac")},
    },
    "pdf": {"pdf": "application/pdf"},
    "zim": {"zim": "application/octet-stream"},
    "other": {
        "css": "text/css",
        "js mjs": "text/javascript",
        "vtt": "text/vtt",
        "xml": "application/xml",
        "wasm": "application/wasm",
        **{name: f"font/{name}" for name in ("woff", "woff2", "ttf", "otf")},
    },
}
_BY_SUFFIX = {
    suffix: (kind, media_type)
    for kind, types in _TYPES.items()
    for suffixes, media_type in types.items()
    for suffix in suffixes.split()
}
FRONT_PAGES = ("index.html", "index.htm")


def kind_of(file_id: str) -> str:
    return _look_up(file_id)[0]


def media_type_of(file_id: str) -> str:
    return _look_up(file_id)[1]


def _look_up(file_id: str) -> tuple[str, str]:
    _, dot, suffix = file_id.rpartition(".")
    return _BY_SUFFIX.get(suffix.lower() if dot else "", ("other", "application/octet-stream"))
