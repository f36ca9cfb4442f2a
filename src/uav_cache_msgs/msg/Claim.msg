# One aircraft's word to the others of its fleet: which sortie it flies, or asks to fly.

string plan_id
uint32 aircraft   # from 0
int32 sortie      # its index in the plan; -1 while it stays on the ground
bool cleared      # it has the others' answers, so it may be in the air
uint64 request    # new for each start
uint64[] heard    # the last request of each other aircraft, which this message answers
