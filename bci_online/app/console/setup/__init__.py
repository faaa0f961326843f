"""The pages before a visit: participant, rig and protocol."""
