"""Several launch points and several aircraft: all of it that is not the search for sorties."""
