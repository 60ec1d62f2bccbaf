// Package scaling measures how a solve uses many cores, and what it costs a busy program.
//
// With the build tag simulate, BenchmarkCores times each piece of each call of package par on one core. It then works
// out how long so many cores would take. That leaves out the limits of memory, so its speed-ups are upper bounds.
package scaling
