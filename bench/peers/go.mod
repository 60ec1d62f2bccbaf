module github.com/flexquad/flexquad/bench/peers

go 1.26.0

require (
	github.com/flexquad/flexquad v0.0.0
	github.com/flexquad/flexquad/mpi v0.0.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/sys v0.30.0 // indirect

replace (
	github.com/flexquad/flexquad => ../..
	github.com/flexquad/flexquad/mpi => ../../mpi
)
