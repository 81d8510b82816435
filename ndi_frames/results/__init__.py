"""From the engine's levels to frames and files, and back."""
