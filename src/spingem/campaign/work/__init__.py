"""Doing the work: solving one sample, and handing samples out to workers."""
