"""From recordings to models and back: training, evaluation, adaptation, storage and offline decoding."""
