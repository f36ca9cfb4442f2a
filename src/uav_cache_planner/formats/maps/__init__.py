"""Map files as GIS tools, aviation authorities and ground stations save them."""
