"""The search that sees what is flown. It reads travel, reception and fetching as tables."""
