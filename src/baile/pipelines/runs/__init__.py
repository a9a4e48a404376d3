"""An ensemble of runs, from its plan to its results folder."""
