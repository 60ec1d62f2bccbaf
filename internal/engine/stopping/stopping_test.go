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
func play(t *testing.T, limits Limits, outside float64, events []event) *Rule {
	t.Helper()
	r := NewRule(1)
	r.Reset(limits)
	r.Add(1e-8, 1)
	r.Measured(0, []Reading{{Residual: 1, Outside: outside}}, false)
	for k, e := range events {
		readings := []Reading{{Residual: e.updated, Outside: outside, Row: e.row}}
		got := r.Updated(k+1, readings)
		if got == CheckRows {
			got = r.RowsChecked(k+1, readings)
		}
		if v := (Reading{Residual: e.exact, Outside: outside, Row: e.trueRow}); got == Measure && r.Finished(v) {
			got = finished
		} else if got == Measure {
			got = r.Measured(k+1, []Reading{v}, false)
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
		"plain":                   {NoRows, 0, []event{{updated: 1e-4}, {1e-9, 0, 1e-9, 0, finished}}},
		"the true one lags":       {NoRows, 0, []event{{1e-9, 0, 1e-5, 0, Restart}, {updated: 1e-7}, {4e-9, 0, 5e-9, 0, finished}}},
		"a floor far above":       {NoRows, 0, []event{{1e-9, 0, 1e-3, 0, Restart}, {1e-7, 0, 9e-4, 0, Rounding}}},
		"a floor just above":      {NoRows, 0, []event{{1e-9, 0, 3e-8, 0, Restart}, {1e-9, 0, 3e-8, 0, Restart}, {1e-9, 0, 3e-8, 0, Restart}, {1e-9, 0, 3e-8, 0, Rounding}}},
		"blowing up":              {NoRows, 0, []event{{1e18, 0, 1e18, 0, Rounding}}},
		"a stall":                 {NoRows, 0, []event{{updated: 0.9}, {updated: 0.9}, {updated: 0.9}, {updated: 0.9}, {updated: 0.9, want: Stalled}}},
		"the limit":               {NoRows, 0, []event{{updated: 0.1}, {updated: 1e-2}, {updated: 1e-3}, {updated: 1e-4}, {updated: 1e-5}, {updated: 1e-6, want: Limit}}},
		"rows wait, no restart":   {AllRows, 0, []event{{updated: 1e-9, row: 1e-5}, {1e-10, 1e-8, 1e-10, 1e-8, finished}}},
		"a textbook stop":         {GrossRows, 0, []event{{1e-9, 1e-5, 1e-9, 1e-5, finished}}},
		"gross, then in full":     {GrossRows, 0, []event{{updated: 1e-9, row: 0.5}, {updated: 1e-30, row: 1e-5}, {1e-31, 1e-8, 1e-16, 1e-8, finished}}},
		"about to underflow":      {AllRows, 0, []event{{updated: 1e-100, row: 0.5}, {1e-140, 0.5, 1, 0.5, Rounding}}},
		"a floor under the rows":  {AllRows, 0, []event{{1e-9, 1e-8, 1e-9, 1e-4, Restart}, {1e-10, 1e-8, 1e-9, 1e-4, Rounding}}},
		"room for what's outside": {NoRows, 8e-9, []event{{updated: 7e-9}, {5e-9, 0, 5e-9, 0, finished}}},
		"least squares":           {NoRows, 1e-5, []event{{updated: 1e-6}, {9e-9, 0, 9e-9, 0, finished}}},
	} {
		t.Run(name, func(t *testing.T) { play(t, Limits{MaxIter: 6, Patience: 4, Rows: c.rows}, c.outside, c.events) })
	}
}

func TestEndingsUnderTheRowTest(t *testing.T) {
	for _, c := range []struct {
		firstRow, lastRow float64
		rounding, want    bool
	}{
		{1e-5, 1e-5, false, true}, {0.5, 1e-5, false, false}, {0.5, 1e-5, true, true}, {0.5, 0.1, true, false}, {0.5, 1e-8, false, true},
	} {
		r := play(t, Limits{MaxIter: 9, Patience: 9, Rows: AllRows}, 0, []event{{updated: 1e-9, row: c.firstRow}})
		if got := r.Converged(Reading{Residual: 1e-9, Row: c.lastRow}, c.rounding); got != c.want {
			t.Errorf("%+v: converged is %v", c, got)
		}
	}
}

func TestAFinishedMemberDoesNotWaitForEver(t *testing.T) {
	r := NewRule(2)
	r.Reset(Limits{MaxIter: 1000, Patience: 1000})
	r.Add(1e-8, 1)
	r.Add(1e-8, 1)
	r.Measured(0, []Reading{{Slot: 0, Residual: 1}, {Slot: 1, Residual: 1}}, false)
	k, readings := 1, []Reading{{Slot: 0, Residual: 1e-9}, {Slot: 1, Residual: 0.9}}
	for r.Updated(k, readings) == Continue {
		k++
	}
	if k > 5 || !r.Finished(readings[0]) || r.Measured(k, readings[1:], false) != Restart || r.Updated(k+1, []Reading{{Slot: 1, Residual: 1e-3}}) != Continue {
		t.Errorf("measured at iteration %d: %+v", k, r)
	}
}

func TestAVanishedGradientDoesNotWaitForTheRows(t *testing.T) {
	r := NewRule(2)
	r.Reset(Limits{MaxIter: 1000, Patience: 1000, Rows: AllRows})
	r.Add(1e-8, 1)
	r.Add(1e-8, 1)
	r.Measured(0, []Reading{{Residual: 1}, {Slot: 1, Residual: 1}}, false)
	off := []Reading{{Residual: 1e-9, Row: 1e-3}, {Slot: 1, Residual: 1e-9, Row: 1e-3}}
	if r.Updated(200, off) != CheckRows || r.RowsChecked(200, off) != Continue || r.Updated(201, off) != Continue {
		t.Fatalf("the rows' next turn has not been put off: %+v", r)
	}
	if got := r.Updated(202, []Reading{{}, {Slot: 1}}); got != Measure {
		t.Errorf("action %d, want Measure", got)
	}
}

// One member keeps asking to be measured and falls short, while the other gets nowhere.
func TestMeasurementsThatRetireNoneAreSetbacks(t *testing.T) {
	r := NewRule(2)
	r.Reset(Limits{MaxIter: 1000, Patience: 1000})
	r.Add(1e-8, 1)
	r.Add(1e-8, 1)
	action := r.Measured(0, []Reading{{Residual: 1}, {Slot: 1, Residual: 1}}, false)
	for k := 1; k < 50 && action != Rounding; k++ {
		if action = r.Updated(k, []Reading{{Residual: 1e-12}, {Slot: 1, Residual: 1}}); action == Measure {
			action = r.Measured(k, []Reading{{Residual: 3e-8}, {Slot: 1, Residual: 1}}, false)
		}
	}
	if action != Rounding {
		t.Errorf("action %d, want Rounding: %+v", action, r)
	}
}
