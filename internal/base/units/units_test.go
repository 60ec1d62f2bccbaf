package units

import "testing"

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{"500M": 500 << 20, "1.5 GiB": 3 << 29, "64gb": 64 << 30, "1000": 1000, "": 0, "-1G": 0, "lots": 0, "9E": 0} {
		if got, err := ParseBytes(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
	if got := Bytes(3 << 29); got != "1.5 GiB" {
		t.Error(got)
	}
}

func TestSeconds(t *testing.T) {
	for seconds, want := range map[float64]string{0: "0.00 s", 4.15e-5: "41.5 µs", 0.9999: "1.00 s", 0.123: "123 ms", 1234: "1234 s", 5e-9: "5.00 ns"} {
		if got := Seconds(seconds); got != want {
			t.Errorf("%v: got %q, want %q", seconds, got, want)
		}
	}
}
