cmake_minimum_required(VERSION 3.21)
project(uav_cache_msgs)
include(wheel.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AircraftState.msg
  msg/Claim.msg
  msg/CopyProgress.msg
  msg/Delivery.msg
  msg/LinkStats.msg
  msg/MissionState.msg
  msg/Pace.msg
  msg/Plan.msg
  action/FlySortie.action
  action/MakePlan.action
  DEPENDENCIES geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
