# What the mission node is doing.

# The phases. The ROS page of the manual explains them.
string CONNECTING=connecting
string READY=ready
string PREFLIGHT=preflight
string TAKEOFF=takeoff
string FLYING=flying
string WAITING=waiting
string PAUSED=paused
string REJOINING=rejoining
string TAKEN_OVER=taken_over
string RETURNING=returning
string LANDING=landing
string LINK_LOST=link_lost

std_msgs/Header header
string plan_id
string phase                    # one of the above
string detail                   # why, or what it is waiting for
bool ready                      # it would take a goal now
uint32 sortie                   # its index in the plan
bool connected
bool armed
bool simulated                  # the vehicle is known to be simulated
string autopilot                # px4 or ardupilot, once known
string mode                     # in the autopilot's own words
float64 elapsed_s               # since takeoff
float64 remaining_s             # until landing, in the wind that was met
string[] warnings
string[] alarms                 # why the aircraft is not protected: the pilot must look
string version                  # the autopilot's, such as 1.15.4, once known
