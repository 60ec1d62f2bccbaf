package driver

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/outcome"
)

// A Result is a flexquad.Result.
type Result struct {
	engine.Result
	Stages        []StageReport
	ErrorEstimate float64
	OneOfMany     bool // it has succeeded, but A is singular, at least to rounding
	Err           error
}

// Refusal returns the result of a solve that could not begin.
func Refusal(err error) Result { return Result{Result: engine.Unknown(""), Err: err} }

// Result describes right-hand side j of the last call. Its stages are valid until the next.
func (d *Driver) Result(j int) Result {
	s := &d.sides[j]
	return Result{Result: s.Result, Stages: s.record.stages, ErrorEstimate: s.errorEstimate, OneOfMany: s.oneOfMany, Err: s.Err}
}

// SucceededByError reports whether a success has the numbers of one that rests on its estimated error alone.
func SucceededByError(relResidual, errorEstimate float64) bool {
	return relResidual > DefaultRelTol && errorEstimate <= Acceptable
}

// accept ends a batch with success.
func (d *Driver) accept(batch []*side) {
	for _, s := range batch {
		s.Outcome = outcome.Outcome{Kind: outcome.Converged}
		d.close(s)
		isSingular := d.verifier.singular != nil || !d.loop.Operators().Null().Empty()
		s.oneOfMany = d.byX && isSingular
		if s.oneOfMany {
			s.record.remark("A is singular, at least to rounding, so x is one of many")
		}
	}
}

// fail ends a batch with its causes. One that is no fault of a single side ends the call.
func (d *Driver) fail(batch []*side) {
	for _, s := range batch {
		s.Err = d.cause(s)
		if s.Kind == outcome.Converged { // by the residual alone
			s.Kind = outcome.Rounding
		}
		if d.endsCall(s.Kind) {
			d.halt(s.Err)
		}
		d.close(s)
	}
}

// endsCall reports whether an outcome rules out the other right-hand sides too.
func (d *Driver) endsCall(kind outcome.Kind) bool {
	ownFault := kind == outcome.Inconsistent || kind == outcome.Overflowed || kind == outcome.Flat
	othersGoOn := d.byX && ownFault
	return kind.Fatal() && !othersGoOn
}

// close takes the first open side off the list, with its last estimate.
func (d *Driver) close(s *side) {
	d.open = d.open[1:]
	s.Converged = s.Kind == outcome.Converged
	if d.byX && s.BNorm > 0 {
		s.errorEstimate = d.reportedError(s)
	}
}

// reportedError returns a side's estimate, or 1 if nothing vouches for that.
func (d *Driver) reportedError(s *side) float64 {
	trusted := d.loop.Spectrum.Verified && s.Evidence != estimate.Evidence{} && !s.Kind.Fatal()
	if d.verifier.singular != nil { // Then it is of the distance to some solution, and needs there to be one.
		trusted = s.Kind == outcome.Converged
	}
	if trusted {
		return max(d.errorOf(s), estimate.Roundoff)
	}
	return 1
}

// cause returns the error of a side that has failed.
func (d *Driver) cause(s *side) error {
	singular := d.verifier.singular
	switch s.Kind {
	case outcome.Stopped, outcome.Refused, outcome.BrokeDown, outcome.Overflowed, outcome.LeastSquares:
		return s.Err
	case outcome.Indefinite:
		return d.withSign(s.Err)
	case outcome.Inconsistent:
		return d.withSign(d.inconsistency(s))
	}
	switch {
	case !d.byX && s.Kind == outcome.Flat:
		return d.withSign(s.Err)
	case !d.byX:
		return s.Err
	case singular != nil:
		return &fault.FreeUnknown{Unknown: singular.unknown, Proved: singular.proved, Reached: s.RelResidual}
	}

	err := &fault.Stagnation{Rounding: true, Reached: s.RelResidual}
	if d.loop.Spectrum.Verified {
		err.ErrorEstimate = d.reportedError(s)
	}
	switch {
	case s.unexplained:
		err.ErrorEstimate = 0
		return fmt.Errorf("%w; the operator's products do not agree with a symmetric matrix of its entries", err)
	case s.Passes():
		err.Inaccurate = true
	case s.Kind == outcome.Stalled:
		return s.Err
	case s.refined:
		err.IllConditioned = s.refinedError > Acceptable
	}
	return err
}

// inconsistency returns the error of a b that is far from A's range. It names an unknown where that shows.
func (d *Driver) inconsistency(s *side) error {
	space, ops := d.loop.Space(), d.loop.Operators()
	outside := d.vectors.get(1, space.N)[0]
	copy(outside, s.B)
	share := ops.Null().Project(outside) / s.BNorm
	for i, v := range s.B {
		outside[i] -= v
	}
	unknown := space.LargestAt(outside, ops.Offset())
	if d.byX && ops.Null().HasFound() {
		return &fault.FreeUnknown{Unknown: unknown, Proved: true, Reached: s.RelResidual}
	}
	return &fault.Inconsistent{Outside: share, Unknown: unknown, Unbalanced: !ops.Null().HasFound()}
}

// withSign adds the likely cause to an error that calls A not positive definite, where the diagonal shows one.
func (d *Driver) withSign(err error) error {
	if diagonal := d.loop.Diagonal(); diagonal != nil && diagonal.Negative() {
		return fmt.Errorf("%w; %s", err, fault.Negated)
	}
	return err
}

// err returns the error of the first side whose outcome is fatal, or else of the first that has
// failed. If there are several right-hand sides, and the error does not hold for all, it names that one.
func (d *Driver) err() error {
	j := slices.IndexFunc(d.sides, func(s side) bool { return s.Kind.Fatal() })
	if j < 0 {
		j = slices.IndexFunc(d.sides, func(s side) bool { return s.Err != nil })
	}
	if j < 0 {
		return nil
	}
	s := &d.sides[j]
	if len(d.sides) == 1 || d.endsCall(s.Kind) {
		return s.Err
	}
	return fmt.Errorf("%w (%s)", s.Err, engine.VectorName("b", j, len(d.sides)))
}
