VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
MODULE := github.com/flexquad/flexquad
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64 windows-arm64
FUZZTIME ?= 3m
FLEXQUAD_PEERS ?= $(HOME)/.cache/flexquad/peers
FLEXQUAD_RUNS ?= $(HOME)/.cache/flexquad/runs.jsonl
FLEXQUAD_MKL ?= $(HOME)/.cache/flexquad/mkl

.PHONY: test test-mpi soak fuzz bench bench-cores bench-server fit bench-choice install-peers bench-peers api figures dist

test:
	go test ./...

# Needs Debian's libopenmpi-dev, openmpi-bin and pkg-config. The tests across a network also need iproute2, and root.
test-mpi:
	cd mpi && go test -count=1 ./...

soak:
	go test ./bench/internal/soak -count=1 -timeout 3h -v -solves 1000000 -systems 20000 -bounded 20000

fuzz:
	for target in Market NPY Containers Spelled Text Number; do go test ./matfile -run '^$$' -fuzz "^Fuzz$$target$$" -fuzztime $(FUZZTIME) || exit; done

bench:
	go test -p 1 -run '^$$' -bench . . ./bench ./matfile ./internal/factor/sparsechol

bench-cores:
	go test -tags simulate ./bench/internal/scaling -run '^$$' -bench Cores -benchtime 1x $(ARGS)

bench-server:
	go test ./bench/internal/scaling -run '^$$' -bench . -benchtime 3s

# Both of these first measure whatever runs FLEXQUAD_RUNS lacks, which takes about fifteen minutes for all.
FIT = mkdir -p "$(dir $(FLEXQUAD_RUNS))" && go run ./bench/internal/fit -data "$(FLEXQUAD_TESTDATA)" -runs "$(FLEXQUAD_RUNS)"

fit:
	$(FIT) -o internal/strategy/cost/fitted.go

bench-choice:
	$(FIT) $(ARGS)

# Needs micromamba. MKL has a prefix of its own, so that the other peers keep OpenBLAS. So do the solvers that need an older Python.
install-peers:
	micromamba create --override-channels -c conda-forge -y -p "$(abspath $(FLEXQUAD_PEERS))" \
		'petsc>=3.25=real*' mpich 'suitesparse>=7.10' metis 'openblas>=0.3.34' eigen 'scipy>=1.15'
	micromamba create --override-channels -c conda-forge -y -p "$(abspath $(FLEXQUAD_MKL))" mkl-devel
	micromamba create --override-channels -c conda-forge -y -p "$(abspath $(FLEXQUAD_PEERS))-qp" \
		'clarabel>=0.11' 'daqp>=0.8' scipy 'libblas=*=*openblas'

# Needs install-peers, cc and c++. ARGS=-list shows the workloads, and docs/performance.md has examples.
bench-peers:
	cd bench/peers && go run . -data "$(abspath $(FLEXQUAD_TESTDATA))" \
		-peers "$(abspath $(FLEXQUAD_PEERS))" -mkl "$(abspath $(FLEXQUAD_MKL))" $(ARGS)

# Adds newly exported names to api.txt. It never takes a line away.
api:
	go test ./internal/testkit/contract -count=1 -run API -update

figures:
	go run ./cmd/flexbench paper -o docs/figures
	go run ./cmd/flexbench -problem rbf -n 4000 -method auto,cg -plot docs/figures/history.svg

dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		name=flexquad-$(VERSION)-$$platform; \
		mkdir -p dist/$$name; \
		CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} go build -trimpath \
			-ldflags '-s -w -X $(MODULE)/cmd/internal/cli.release=$(VERSION)' -o dist/$$name/ ./cmd/...; \
		cp -R README.md docs samples dist/$$name/; \
		case $$platform in \
		windows-*) (cd dist && zip -qr $$name.zip $$name) ;; \
		*) tar -C dist -czf dist/$$name.tar.gz $$name ;; \
		esac; \
		rm -r dist/$$name; \
	done
