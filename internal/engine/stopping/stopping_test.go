package stopping

import "testing"

// An event is what the rule sees at the next iteration, and what it must decide.
// The true values matter only if it asks for them.
type event struct {
	updated, row   float64
	exact, trueRow float64
	want           Action
}

const finished Action = 99

// play runs one right-hand side of norm 1 to a tolerance of 1e-8, as the loop would.
func play(t *testing.T, limits Limits, rows RowTest, outside float64, events []event) *Rule {
	t.Helper()
	r := NewRule(1)
	r.Reset(limits)
	r.Add(1e-8, rows.At(1e-8))
	r.Measured(0, []Reading{{Residual: 1, Outside: outside}}, false)
	for k, e := range events {
		readings := []Reading{{Residual: e.updated, Outside: outside, Error: e.row}}
		got := r.Updated(k+1, readings)
		if got == CheckErrors {
			got = r.ErrorsChecked(k+1, readings)
		}
		measured := Reading{Residual: e.exact, Outside: outside, Error: e.trueRow}
		if got == Measure && r.Finished(measured) {
			got = finished
		} else if got == Measure {
			got = r.Measured(k+1, []Reading{measured}, false)
		}
		if got != e.want {
			t.Fatalf("iteration %d: action %d, want %d", k+1, got, e.want)
		}
	}
	return r
}

func TestSequences(t *testing.T) {
	for name, c := range map[string]struct {
		rows    RowTest
		outside float64
		events  []event
	}{
		"plain": {rows: NoRows, events: []event{
			{updated: 1e-4},
			{updated: 1e-9, exact: 1e-9, want: finished},
		}},
		"the true one lags": {rows: NoRows, events: []event{
			{updated: 1e-9, exact: 1e-5, want: Restart},
			{updated: 1e-7},
			{updated: 4e-9, exact: 5e-9, want: finished},
		}},
		"a floor far above": {rows: NoRows, events: []event{
			{updated: 1e-9, exact: 1e-3, want: Restart},
			{updated: 1e-7, exact: 9e-4, want: Rounding},
		}},
		"a floor just above": {rows: NoRows, events: []event{
			{updated: 1e-9, exact: 3e-8, want: Restart},
			{updated: 1e-9, exact: 3e-8, want: Restart},
			{updated: 1e-9, exact: 3e-8, want: Restart},
			{updated: 1e-9, exact: 3e-8, want: Rounding},
		}},
		"blowing up": {rows: NoRows, events: []event{
			{updated: 1e18, exact: 1e18, want: Rounding},
		}},
		"a stall": {rows: NoRows, events: []event{
			{updated: 0.9},
			{updated: 0.9},
			{updated: 0.9},
			{updated: 0.9},
			{updated: 0.9, want: Stalled},
		}},
		"the limit": {rows: NoRows, events: []event{
			{updated: 0.1},
			{updated: 1e-2},
			{updated: 1e-3},
			{updated: 1e-4},
			{updated: 1e-5},
			{updated: 1e-6, want: Limit},
		}},
		"rows wait, no restart": {rows: AllRows, events: []event{
			{updated: 1e-9, row: 1e-5},
			{updated: 1e-10, row: 1e-8, exact: 1e-10, trueRow: 1e-8, want: finished},
		}},
		"a textbook stop": {rows: GrossRows, events: []event{
			{updated: 1e-9, row: 1e-5, exact: 1e-9, trueRow: 1e-5, want: finished},
		}},
		"gross, then in full": {rows: GrossRows, events: []event{
			{updated: 1e-9, row: 0.5},
			{updated: 1e-30, row: 1e-5},
			{updated: 1e-31, row: 1e-8, exact: 1e-16, trueRow: 1e-8, want: finished},
		}},
		"about to underflow": {rows: AllRows, events: []event{
			{updated: 1e-100, row: 0.5},
			{updated: 1e-140, row: 0.5, exact: 1, trueRow: 0.5, want: Rounding},
		}},
		"a floor under the rows": {rows: AllRows, events: []event{
			{updated: 1e-9, row: 1e-8, exact: 1e-9, trueRow: 1e-4, want: Restart},
			{updated: 1e-10, row: 1e-8, exact: 1e-9, trueRow: 1e-4, want: Rounding},
		}},
		"room for what's outside": {rows: NoRows, outside: 8e-9, events: []event{
			{updated: 7e-9},
			{updated: 5e-9, exact: 5e-9, want: finished},
		}},
		"least squares": {rows: NoRows, outside: 1e-5, events: []event{
			{updated: 1e-6},
			{updated: 9e-9, exact: 9e-9, want: finished},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, Limits{MaxIter: 6, Patience: 4}, c.rows, c.outside, c.events)
		})
	}
}

func TestEndingsUnderTheRowTest(t *testing.T) {
	for _, c := range []struct {
		firstRow, lastRow float64
		rounding, want    bool
	}{
		{firstRow: 1e-5, lastRow: 1e-5, want: true},
		{firstRow: 0.5, lastRow: 1e-5, want: false},
		{firstRow: 0.5, lastRow: 1e-5, rounding: true, want: true},
		{firstRow: 0.5, lastRow: 0.1, rounding: true, want: false},
		{firstRow: 0.5, lastRow: 1e-8, want: true},
	} {
		r := play(t, Limits{MaxIter: 9, Patience: 9}, AllRows, 0, []event{{updated: 1e-9, row: c.firstRow}})
		if got := r.Converged(Reading{Residual: 1e-9, Error: c.lastRow}, c.rounding); got != c.want {
			t.Errorf("%+v: converged is %v", c, got)
		}
	}
}

// startPair returns a rule that has measured the starts of two right-hand sides of norm 1.
func startPair(rows RowTest) *Rule {
	r := NewRule(2)
	r.Reset(Limits{MaxIter: 1000, Patience: 1000})
	r.Add(1e-8, rows.At(1e-8))
	r.Add(1e-8, rows.At(1e-8))
	r.Measured(0, []Reading{{Slot: 0, Residual: 1}, {Slot: 1, Residual: 1}}, false)
	return r
}

func TestAFinishedMemberDoesNotWaitForEver(t *testing.T) {
	r := startPair(NoRows)
	readings := []Reading{{Slot: 0, Residual: 1e-9}, {Slot: 1, Residual: 0.9}}
	k := 1
	for r.Updated(k, readings) == Continue {
		k++
	}
	if k > 5 || !r.Finished(readings[0]) {
		t.Fatalf("measured at iteration %d: %+v", k, r)
	}
	if got := r.Measured(k, readings[1:], false); got != Restart {
		t.Fatalf("action %d after the measurement, want Restart", got)
	}
	if got := r.Updated(k+1, []Reading{{Slot: 1, Residual: 1e-3}}); got != Continue {
		t.Errorf("action %d after the restart, want Continue", got)
	}
}

func TestAVanishedGradientDoesNotWaitForTheRows(t *testing.T) {
	r := startPair(AllRows)
	off := []Reading{{Residual: 1e-9, Error: 1e-3}, {Slot: 1, Residual: 1e-9, Error: 1e-3}}
	if r.Updated(200, off) != CheckErrors || r.ErrorsChecked(200, off) != Continue || r.Updated(201, off) != Continue {
		t.Fatalf("the rows' next turn has not been put off: %+v", r)
	}
	if got := r.Updated(202, []Reading{{}, {Slot: 1}}); got != Measure {
		t.Errorf("action %d, want Measure", got)
	}
}

// One member keeps asking to be measured and falls short, while the other gets nowhere.
func TestMeasurementsThatRetireNoneAreSetbacks(t *testing.T) {
	r := startPair(NoRows)
	action := Restart
	for k := 1; k < 50 && action != Rounding; k++ {
		action = r.Updated(k, []Reading{{Residual: 1e-12}, {Slot: 1, Residual: 1}})
		if action == Measure {
			action = r.Measured(k, []Reading{{Residual: 3e-8}, {Slot: 1, Residual: 1}}, false)
		}
	}
	if action != Rounding {
		t.Errorf("action %d, want Rounding: %+v", action, r)
	}
}
