"""The equations that follow from a game: Reluga & Galvani (2011), Math. Biosci. 230, 67-78, section 2."""
