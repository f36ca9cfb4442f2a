"""The library as phones see it: folders, search, and files shown in place."""
