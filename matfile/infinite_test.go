package matfile_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
)

func TestVectorsMayBeInfiniteOnlyIfAsked(t *testing.T) {
	want := []float64{math.Inf(-1), 1.5, math.Inf(1)}
	var npy bytes.Buffer
	check.OK(t, matfile.WriteVectors(&npy, [][]float64{{0, 0, 0}}, matfile.NPY))
	npy.Truncate(npy.Len() - 8*len(want))
	check.OK(t, binary.Write(&npy, binary.LittleEndian, want))

	for _, file := range []string{
		npy.String(),
		"-inf\n1.5\ninf\n",
		"-inf,1.5,inf\n",
		"−Inf\n1.5\n+Inf\n",
		",bound\n0,-inf\n1,1.5\n2,inf\n",
		"\"\";\"x\"\n\"1\";-Inf\n\"2\";1,5\n\"3\";Inf\n",
		"%%MatrixMarket matrix array real general\n3 1\n-Infinity\n1.5\nInfinity\n",
		"%%MatrixMarket matrix coordinate real general\n3 1 3\n1 1 -inf\n2 1 1.5\n3 1 inf\n",
		"# Created by Octave\n# name: u\n# type: matrix\n# rows: 3\n# columns: 1\n -Inf\n 1.5\n Inf\n",
	} {
		got, err := matfile.ReadVectors(strings.NewReader(file), matfile.Options{Infinite: true, Dim: 3})
		if err != nil || len(got) != 1 || !slices.Equal(got[0], want) {
			t.Errorf("%q reads as %v, %v", file, got, err)
		}
		_, err = matfile.ReadVectors(strings.NewReader(file), matfile.Options{Dim: 3})
		check.Error(t, err, "finite")
	}
	for _, file := range []string{"inf\nnan\n", "inf\n1e999\n"} {
		_, err := matfile.ReadVectors(strings.NewReader(file), matfile.Options{Infinite: true})
		check.Error(t, err, "line 2", "finite")
	}
	_, err := matfile.ReadMatrix(strings.NewReader("1.0,0\n0,inf\n"), matfile.Options{Infinite: true})
	check.Error(t, err, "finite")
}
