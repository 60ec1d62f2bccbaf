package driver

import (
	"testing"

	"github.com/flexquad/flexquad/internal/engine/outcome"
)

func TestDecideByTheResidual(t *testing.T) {
	for name, c := range map[string]struct {
		Facts
		want Action
	}{
		"not begun":                   {Facts{}, Iterate},
		"converged":                   {Facts{Outcome: outcome.Converged}, Accept},
		"stalled":                     {Facts{Outcome: outcome.Stalled}, Fail},
		"stalled with a fallback":     {Facts{Outcome: outcome.Stalled, Together: true, CanStrengthen: true}, Strengthen},
		"rounding in a group":         {Facts{Outcome: outcome.Rounding, Together: true}, Split},
		"flat in a group":             {Facts{Outcome: outcome.Flat, Together: true}, Fail},
		"an overflow in a group":      {Facts{Outcome: outcome.Overflowed, Together: true}, Fail},
		"least squares in a group":    {Facts{Outcome: outcome.LeastSquares, Together: true, CanStrengthen: true}, Fail},
		"broken down with a fallback": {Facts{Outcome: outcome.BrokeDown, CanStrengthen: true}, Strengthen},
		"indefinite with a fallback":  {Facts{Outcome: outcome.Indefinite, CanStrengthen: true}, Fail},
		"stopped":                     {Facts{Outcome: outcome.Stopped, Passes: true, CanStrengthen: true}, Fail},
	} {
		if got := Decide(c.Facts); got != c.want {
			t.Errorf("%s: action %d, want %d", name, got, c.want)
		}
	}
}

// A change makes one fact differ from those of a plain success.
type change func(*Facts)

func ends(kind outcome.Kind) change {
	return func(f *Facts) {
		f.Outcome = kind
		f.Passes = false
	}
}

func errorOf(estimate float64) change { return func(f *Facts) { f.Error = estimate } }

func unverified(f *Facts)   { f.Verified = false }
func belowFloor(f *Facts)   { f.Floor = 1e-5 }
func singularToo(f *Facts)  { f.Singular = true }
func literal(f *Facts)      { f.Literal = true }
func loose(f *Facts)        { f.Aim = 10 }
func together(f *Facts)     { f.Together = true }
func stable(f *Facts)       { f.Stable = true }
func unexplained(f *Facts)  { f.Unexplained = true }
func iterated(f *Facts)     { f.CanIterate = false }
func refined(f *Facts)      { f.CanRefine = false }
func probeFailed(f *Facts)  { f.CanVerify = false }
func strongest(f *Facts)    { f.CanStrengthen = false }
func factorInHand(f *Facts) { f.HasFactor = true }

func TestDecideByX(t *testing.T) {
	farOff, accurate := errorOf(1e-3), errorOf(1e-9)
	rounding := ends(outcome.Rounding)
	for name, c := range map[string]struct {
		changes []change
		want    Action
	}{
		"a plain success":                     {nil, Accept},
		"a small estimate is not trusted":     {[]change{unverified}, Verify},
		"nor is it after a failed probe":      {[]change{unverified, probeFailed}, Strengthen},
		"and with nothing stronger":           {[]change{unverified, probeFailed, strongest}, Iterate},
		"and after iterating":                 {[]change{unverified, probeFailed, strongest, iterated}, Fail},
		"unless x is down to rounding":        {[]change{unverified, probeFailed, strongest, iterated, stable}, Accept},
		"a loose tolerance needs no probe":    {[]change{unverified, loose}, Accept},
		"but takes one from a factor":         {[]change{unverified, loose, factorInHand}, Verify},
		"far off":                             {[]change{farOff}, Iterate},
		"far off after iterating":             {[]change{farOff, iterated}, Refine},
		"far off from rounding":               {[]change{farOff, belowFloor}, Refine},
		"a function that may be tabulated":    {[]change{farOff, belowFloor, refined}, Strengthen},
		"a function that may not":             {[]change{farOff, belowFloor, refined, strongest}, Iterate},
		"an aim out of reach":                 {[]change{farOff, iterated, refined, strongest, stable}, Accept},
		"an aim that was only missed":         {[]change{farOff, iterated, refined, strongest}, Fail},
		"rounding":                            {[]change{rounding, iterated, accurate}, Refine},
		"rounding, refined":                   {[]change{rounding, iterated, accurate, refined}, Accept},
		"rounding, refined too little":        {[]change{rounding, iterated, refined, strongest, stable}, Fail},
		"rounding under a named tolerance":    {[]change{rounding, iterated, accurate, refined, literal, strongest}, Fail},
		"and with a factor to be had":         {[]change{rounding, literal}, Strengthen},
		"and in a group":                      {[]change{rounding, literal, together}, Split},
		"a product that disagrees":            {[]change{rounding, iterated, accurate, refined, unexplained, strongest}, Fail},
		"one of many":                         {[]change{singularToo, unverified, farOff}, Accept},
		"one of many, with a factor":          {[]change{singularToo, factorInHand}, Refine},
		"singular: refinement proves nothing": {[]change{rounding, singularToo, factorInHand, accurate, refined, strongest}, Fail},
		"singular: a factor may do better":    {[]change{rounding, singularToo}, Strengthen},
		"stalled":                             {[]change{ends(outcome.Stalled), together}, Strengthen},
		"stalled in a group":                  {[]change{ends(outcome.Stalled), together, strongest}, Split},
		"stalled, with no probe for it":       {[]change{ends(outcome.Stalled), unverified, strongest, iterated}, Fail},
		"an overflow spares the others":       {[]change{ends(outcome.Overflowed), together}, Split},
		"an unbalanced load":                  {[]change{ends(outcome.Inconsistent)}, Fail},
		"a load along a found null vector":    {[]change{ends(outcome.Inconsistent), singularToo}, Strengthen},
	} {
		f := Facts{Outcome: outcome.Converged, Passes: true, ByX: true, Error: 1e-7, Aim: 1e-6, Floor: 1e-14, Verified: true}
		f.CanIterate = true
		f.CanVerify = true
		f.CanRefine = true
		f.CanStrengthen = true
		for _, apply := range c.changes {
			apply(&f)
		}
		if got := Decide(f); got != c.want {
			t.Errorf("%s: action %d, want %d", name, got, c.want)
		}
	}
}

// Every combination of the facts is tried.
func TestNoSuccessRestsOnAnUnverifiedEstimate(t *testing.T) {
	var f Facts
	flags := []*bool{
		&f.Together, &f.Passes, &f.Literal, &f.Stable, &f.Verified, &f.Singular, &f.Unexplained,
		&f.HasFactor, &f.CanIterate, &f.CanVerify, &f.CanRefine, &f.CanStrengthen,
	}
	for kind := outcome.Unfinished; kind <= outcome.Refused; kind++ {
		for _, estimate := range []float64{1e-9, 1e-7, 1e-3} {
			for bits := range 1 << len(flags) {
				f = Facts{Outcome: kind, ByX: true, Error: estimate, Aim: 1e-6}
				for k, flag := range flags {
					*flag = bits>>k&1 == 1
				}
				atRounding := f.Stable && !f.CanStrengthen
				byResidual := f.Passes && (f.Singular || atRounding || (f.Verified && f.Error <= f.Aim))
				byError := f.Verified && !f.Singular && !f.Literal && f.Error <= Acceptable
				if Decide(f) == Accept && !byResidual && !byError {
					t.Fatalf("accepted: %+v", f)
				}
			}
		}
	}
}
