package matfile

import (
	"github.com/flexquad/flexquad/matfile/internal/delimited"
	"github.com/flexquad/flexquad/matfile/internal/foreign"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/market"
	"github.com/flexquad/flexquad/matfile/internal/matlab"
	"github.com/flexquad/flexquad/matfile/internal/matlab4"
	"github.com/flexquad/flexquad/matfile/internal/npy"
	"github.com/flexquad/flexquad/matfile/internal/npz"
	"github.com/flexquad/flexquad/matfile/internal/octave"
	"github.com/flexquad/flexquad/matfile/internal/tarball"
)

// formats has every format that is recognised. The first to claim a file reads it, so
// those with a weak signature come after those with a strong one.
var formats = []format.Format{
	foreign.Binary,
	npy.Format,
	npz.Format,
	matlab.Format,
	matlab4.Format,
	tarball.Format,
	octave.Format,
	foreign.Text,
	market.Format,
	delimited.Format, // it claims any line that is not a comment
}

// writers has the formats that are also written, at the index of each one's [Format].
var writers = [...]struct {
	extensions []string
	write      func(*format.Output, format.Table)
}{
	MatrixMarket: {[]string{".mtx", ".mm"}, market.Write},
	NPY:          {[]string{".npy"}, npy.Write},
	CSV:          {[]string{".csv"}, delimited.Writer(',')},
	TSV:          {[]string{".tsv", ".txt", ".dat"}, delimited.Writer('\t')},
}
