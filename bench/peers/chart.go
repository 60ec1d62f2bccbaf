package main

import (
	"bytes"
	"html"
	"math"
)

// The chart's sizes are in pixels.
const (
	chartWidth  = 760
	firstBarY   = 58
	rowHeight   = 17
	peerX       = 140 // of the column that names the best peer
	oneX        = 455 // where the ratio is 1
	perDoubling = 66
)

// xOf places a ratio on the logarithmic scale, as far as that goes.
func xOf(ratio float64) float64 {
	const least, greatest = 0.1, 18
	return oneX + perDoubling*math.Log2(min(max(ratio, least), greatest))
}

// chart draws each row's ratio as a bar that starts from 1.
func chart(title string, rows []row) []byte {
	svg := new(bytes.Buffer)
	bottom := firstBarY + rowHeight*len(rows)
	printf(svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d"`, chartWidth, bottom+12)
	printf(svg, ` font-family="sans-serif" font-size="12">`+"\n")
	printf(svg, `<rect width="100%%" height="100%%" fill="white"/>`+"\n")
	printf(svg, `<text x="%d" y="22" font-size="15" text-anchor="middle">`, chartWidth/2)
	printf(svg, "%s: its time over ours</text>\n", html.EscapeString(title))
	for _, tick := range []float64{0.125, 0.25, 0.5, 1, 2, 4, 8, 16} {
		printf(svg, `<path d="M%.1f %dV%d" stroke="#ccc"/>`, xOf(tick), firstBarY-6, bottom)
		printf(svg, `<text x="%.1f" y="%d" text-anchor="middle">%g</text>`+"\n", xOf(tick), firstBarY-10, tick)
	}
	for k, r := range rows {
		drawBar(svg, firstBarY+rowHeight*k, r)
	}
	printf(svg, "</svg>\n")
	return svg.Bytes()
}

func drawBar(svg *bytes.Buffer, y int, r row) {
	const blue, orange = "#0072b2", "#d55e00"
	colour := blue
	if r.ratio() < 1 {
		colour = orange
	}
	end := xOf(r.ratio())
	baseline := y + 11
	printf(svg, `<text x="8" y="%d">%s</text>`, baseline, html.EscapeString(r.label()))
	printf(svg, `<text x="%d" y="%d" fill="#666">%s</text>`, peerX, baseline, html.EscapeString(r.theirs.Setting))
	printf(svg, `<rect x="%.1f" y="%d" width="%.1f" height="12" fill="%s"/>`, min(oneX, end), y+1, math.Abs(end-oneX), colour)
	printf(svg, `<text x="%.1f" y="%d">%.2f</text>`+"\n", max(oneX, end)+4, baseline, r.ratio())
}
