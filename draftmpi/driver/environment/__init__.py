"""The launcher and the signals of this process. Imports nothing slow."""
