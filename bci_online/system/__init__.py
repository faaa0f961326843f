"""All that differs between Linux, Windows and macOS. No other package asks which system it runs on."""
