"""Talking to PX4 and ArduCopter: the link, commands, mission transfer, and what differs between them."""
