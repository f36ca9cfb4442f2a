"""A radio as a URL."""

from urllib.parse import parse_qsl, unquote, urlsplit

from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.transport import Transport

_FORMS = "udp://ADDRESS:PORT[?interface=NAME] or serial:///dev/DEVICE[?baud=N]"


def open_transport(url: str, listen: bool = False) -> Transport:
    """A ground node listens on the URL's port. The aircraft does not, and hears only replies."""
    try:
        parts = urlsplit(url)
        options = dict(parse_qsl(parts.query, keep_blank_values=True))
        if parts.scheme == "udp" and parts.hostname and parts.port and options.keys() <= {"interface"}:
            from uav_cache_planner.radio.udp import UdpTransport

            return UdpTransport(parts.hostname, parts.port, options.get("interface"), listen)
        if parts.scheme == "serial" and parts.path and not parts.netloc and options.keys() <= {"baud"}:
            from uav_cache_planner.radio.serial_line import SerialTransport

            return SerialTransport(unquote(parts.path), int(options.get("baud", 57_600)))
    except OSError as error:
        raise InputError(f"cannot open the radio {url}: {error.strerror or error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"the radio {url!r} is not {_FORMS}: {error}") from None
    raise InputError(f"the radio {url!r} is not {_FORMS}")
