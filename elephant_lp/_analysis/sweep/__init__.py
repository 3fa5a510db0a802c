"""An analysis for each unit, window, q and label cost."""
