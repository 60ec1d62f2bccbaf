module github.com/flexquad/flexquad/mpi

go 1.24.0

require github.com/flexquad/flexquad v0.0.0

require golang.org/x/sys v0.30.0 // indirect

replace github.com/flexquad/flexquad => ..
