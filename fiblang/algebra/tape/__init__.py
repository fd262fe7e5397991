"""Records a computation once, as a tape, and replays it at many points."""
