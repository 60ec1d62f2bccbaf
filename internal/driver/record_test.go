package driver

import "testing"

func TestARecordKeepsTheStagesThatIterated(t *testing.T) {
	type job struct {
		name          string
		number, total int
	}
	for want, jobs := range map[string][]job{
		"b for 0 iterations (why)":                          {{"a", 1, 0}, {"b", 2, 0}},
		"b for 1 iteration (why)":                           {{"a", 1, 0}, {"b", 2, 1}},
		"a for 9 iterations (why)":                          {{"a", 1, 6}, {"a", 1, 9}, {"b", 2, 9}},
		"a for 6 iterations, then a for 3 iterations (why)": {{"a", 1, 6}, {"b", 2, 6}, {"a", 3, 8}, {"a", 3, 9}},
	} {
		var r record
		for _, j := range jobs {
			r.credit(numberedStage{StageReport{Precond: j.name, Reason: "why"}, j.number}, j.total)
		}
		if got := Describe(r.stages); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
