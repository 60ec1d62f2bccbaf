package setup

// A Set is some candidates.
type Set uint16

// All is the set of every candidate.
const All Set = 1<<Candidates - 1

// With returns the set with c in it.
func (s Set) With(c Candidate) Set { return s | 1<<c }

// Without returns the set with c taken out.
func (s Set) Without(c Candidate) Set { return s &^ (1 << c) }

// Has reports whether c is in the set.
func (s Set) Has(c Candidate) bool { return s&(1<<c) != 0 }

// WeakerThan returns the candidates that come before c.
func WeakerThan(c Candidate) Set { return 1<<c - 1 }

// Sampled returns the candidates that have a log-determinant, and can draw samples.
func Sampled() (s Set) {
	for c := range Candidates {
		if descriptions[c].Sampled {
			s = s.With(c)
		}
	}
	return s
}
