package timed

import (
	"runtime"
	"runtime/debug"

	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

// timeBuilder times the way from triplets to a sparse matrix.
func timeBuilder(s *system.System) (outcome, error) {
	t, err := s.LoadTriplets()
	if err != nil {
		return outcome{}, err
	}
	defer runtime.KeepAlive(t) // so that the timed work gets no warm memory from it
	return timeMatrix(s, func() (matfile.Matrix, error) {
		b := sparse.NewBuilder(s.N)
		for k, v := range t.Vals {
			b.Add(t.Rows[k], t.Cols[k], v)
		}
		return b.Build()
	})
}

// timeMarket times the way from a Matrix Market file to a matrix.
func timeMarket(s *system.System) (outcome, error) {
	return timeMatrix(s, func() (matfile.Matrix, error) { return matfile.LoadMatrix(s.MarketPath(), matfile.Options{}) })
}

// timeMatrix times making A from another form. The answer is the result times the probe.
func timeMatrix(s *system.System, build func() (matfile.Matrix, error)) (o outcome, err error) {
	// The user would not hold the system's arrays, and they would put off a garbage collection.
	*s = system.System{N: s.N, Folder: s.Folder}
	debug.FreeOSMemory()

	var a matfile.Matrix
	o.value, err = measureFallible(func() (err error) {
		a, err = build()
		return err
	})
	if err != nil {
		return o, err
	}
	o.answer = make([]float64, s.N)
	a.MulVec(o.answer, s.Probe())
	return o, nil
}
