"""This package reads device files into figures, which one recipe then turns into channels.

formats.py            the list of formats
reader.py             what a reader is given, and how it announces itself
ibm_csv.py            IBM's calibration CSV
ibm_properties.py     IBM's properties JSON
aer_model.py          Aer's noise model, which lists channels of its own
braket_properties.py  the device properties that Amazon Braket serves
braket_model.py       Braket's noise model, with channels of its own too
quantinuum.py         Quantinuum's specification sheet
google_calibration.py Google's calibration
google_model.py       the noise that Cirq builds from it
learned/              the noise that IBM's learners measure for whole layers
properties.py         a device's figures, in no vendor's terms
calibration.py        the figures that an operation needs, or why it cannot have them
recipe.py             from figures to channels
device.py             puts a device's channels into a circuit
summary.py            what was read, in brief
json_data.py          JSON with errors that say where
sheet.py              tables as spreadsheets save them
"""
