package units

import "testing"

func TestSizes(t *testing.T) {
	const refused = 0
	sizes := map[string]int64{
		"500M":    500 << 20,
		"1.5 GiB": 3 << 29,
		"64gb":    64 << 30,
		"1000":    1000,
		"":        refused,
		"-1G":     refused,
		"lots":    refused,
		"9E":      refused,
	}
	for text, want := range sizes {
		if got, err := ParseBytes(text); got != want || (err != nil) != (want == refused) {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
	if got := Bytes(3 << 29); got != "1.5 GiB" {
		t.Error(got)
	}
}

func TestSeconds(t *testing.T) {
	texts := map[float64]string{
		0:       "0.00 s",
		5e-9:    "5.00 ns",
		4.15e-5: "41.5 µs",
		0.123:   "123 ms",
		0.9999:  "1.00 s",
		1234:    "1234 s",
	}
	for seconds, want := range texts {
		if got := Seconds(seconds); got != want {
			t.Errorf("%v: got %q, want %q", seconds, got, want)
		}
	}
}
