Route #1: mill yard "Old Inn" shop flat
Route #2:
Route #3: home lane
