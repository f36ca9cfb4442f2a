"""A plan as files for other tools: ground stations, maps and Gazebo."""
