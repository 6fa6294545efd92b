"""The one form of a problem over time, and the rewritings that prepare it for the engine."""
