### The aptitude test, as its command prints it and its report shows it.

aptitude-title = Aptitude test
aptitude-sheet = The waves beside the norms
aptitude-heading = What the waves suggest
aptitude-outlook-larger = The N2 and the late wave together were larger than the norm. In the study, that went with somewhat faster spelling.
aptitude-outlook-typical = The N2 and the late wave together were near the norm, which suggests nothing either way.
aptitude-outlook-smaller = The N2 and the late wave together were smaller than the norm. In the study, that went with somewhat slower spelling; but with few electrodes it is to be expected, so it says little.
aptitude-outlook-unclear = The waves suggest nothing this time: there was no clear response, or too much noise to judge its size.
aptitude-doubts =
    This is a weak hint, and never a reason not to try: the waves explained under a quarter of the variance in spelling, and the P300 did not predict it.
    The norms are from 40 healthy people, against the average of 63 electrodes (Halder et al. 2013). The average of a few electrodes is another reference, and shrinks a wave they share.

## One wave beside its norm. The command prints the four columns of the table as one line.

aptitude-wave-n2 = N2 at { $electrode }
aptitude-wave-p300 = P300 at { $electrode }
aptitude-wave-late_wave = Late wave at { $electrode }
aptitude-measured = { $size } ± { $error } µV, { $latency } ms
aptitude-norm = { $size } ± { $size_sd } µV, { $latency } ± { $latency_sd } ms
aptitude-against-norm = Size { $size } SD, latency { $latency } SD
aptitude-in-the-noise = Not clear of the noise
aptitude-line = { $wave }: { $measured }. Norm: { $norm }. { $place }.
aptitude-columns =
    Wave
    Measured
    Norm
    Against the norm
aptitude-table-caption = A measured size is given with its standard error, a norm with its standard deviation (SD). Plus means a larger or a later wave.

## The figures.

aptitude-figure = Mean response to the tones at { $electrode }
aptitude-figure-late = Late
aptitude-figure-description = Oddball waves at { $electrode }
aptitude-figure-caption = As in the study: filtered { $low_hz }–{ $high_hz }{"\u00a0"}Hz without phase shift, against the average of the electrodes, and with the eyes' activity taken out. The next sheet shows the same electrode against the reference electrode, where a wave is usually several times larger.
