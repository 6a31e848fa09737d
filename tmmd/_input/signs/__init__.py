"""Signs that the data are not what the user meant. These checks change no value."""
