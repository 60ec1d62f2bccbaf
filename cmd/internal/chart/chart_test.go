package chart

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestAnyDataMakesASmallValidDocument(t *testing.T) {
	const title = `<script>&"x"`
	long := make([]float64, 1_000_000)
	for k := range long {
		long[k] = 1 + float64(k%7)
	}
	for _, values := range [][]float64{nil, {0}, {1}, {1, 0, math.NaN(), math.Inf(1), -1, 1e-3}, {5e-324, math.MaxFloat64}, long} {
		var b strings.Builder
		check.OK(t, Chart{Title: title, Panels: []string{"a<b"}, Series: []Series{{Name: "\x00\xff&", Values: [][]float64{values}}}}.Write(&b))
		var doc struct {
			Title string   `xml:"title"`
			Text  []string `xml:"text"`
		}
		check.OK(t, xml.Unmarshal([]byte(b.String()), &doc))
		if doc.Title != title || !slices.Contains(doc.Text, "a<b") || b.Len() > 30_000 || strings.Contains(b.String(), "NaN") || strings.Contains(b.String(), "Inf") {
			t.Errorf("%d values: %.2000s", len(values), &b)
		}
	}
}

func TestTheScaleIsLogarithmic(t *testing.T) {
	values := []float64{100, 1, 0.01}
	line := newPanel([]Series{{Values: [][]float64{values}}}, 0, 0, 200).trace(values, 0).line
	if want := "M0.0 44.0L100.0 184.0L200.0 324.0"; line != want {
		t.Errorf("got %s, want %s", line, want)
	}
}
