"""A radio as a URL."""

from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from uav_cache_planner.formats.units import parse_rate, parse_share
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.duty_cycle import DutyLimited
from uav_cache_planner.radio.transport import Transport

_FORMS = "udp://ADDRESS:PORT[?interface=NAME] or serial:///dev/DEVICE[?baud=N][&rtscts=1]"


def open_transport(url: str, listen: bool = False) -> Transport:
    """A ground node listens on the URL's port. The aircraft does not, and hears only replies."""
    try:
        parts = urlsplit(url)
        options = dict(parse_qsl(parts.query, keep_blank_values=True))
        limit = _duty_limit(options.pop("duty", None), options.pop("air_bps", None))
        if radio := _open(parts, options, listen):
            return DutyLimited(radio, *limit) if limit else radio
    except OSError as error:
        raise InputError(f"cannot open the radio {url}: {error.strerror or error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"the radio {url!r} is not {_FORMS}: {error}") from None
    raise InputError(f"the radio {url!r} is not {_FORMS}")


def _duty_limit(duty: str | None, air_bps: str | None) -> tuple[float, float] | None:
    if duty is None and air_bps is None:
        return None
    if air_bps is None:
        raise ValueError("a duty cycle needs air_bps too, the radio's rate on the air")
    limit = parse_share(duty or "1"), parse_rate(air_bps)
    if not (0 < limit[0] <= 1 and limit[1] > 0):
        raise ValueError("duty must be above 0 and at most 1, and air_bps above 0")
    return limit


def _open(parts: SplitResult, options: dict[str, str], listen: bool) -> Transport | None:
    if parts.scheme == "udp" and parts.hostname and parts.port and options.keys() <= {"interface"}:
        from uav_cache_planner.radio.udp import UdpTransport

        return UdpTransport(parts.hostname, parts.port, options.get("interface"), listen)
    if parts.scheme == "serial" and parts.path and not parts.netloc and options.keys() <= {"baud", "rtscts"}:
        from uav_cache_planner.radio.serial_line import SerialTransport

        if (flow_control := options.get("rtscts", "0")) not in ("0", "1"):
            raise ValueError("rtscts is 1 or 0")
        return SerialTransport(unquote(parts.path), int(options.get("baud", 57_600)), flow_control == "1")
    return None
