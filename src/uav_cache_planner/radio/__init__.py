"""The bytes on the air: wire format, coding, keys and transports."""
