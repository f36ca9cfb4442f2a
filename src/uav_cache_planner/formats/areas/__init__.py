"""From the features of a zone file to areas in the frame of a site."""
