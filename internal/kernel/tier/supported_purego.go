//go:build purego

package tier

// Supported lists the tiers this build can run.
var Supported = []Tier{Portable}
