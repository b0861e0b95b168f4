"""One Wright-Fisher generation, step by step. Start reading at `generation`."""
