package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/flexquad/flexquad/bench/internal/corpus"
)

// recordsOf returns a record for each system. It takes those that the file has, and
// measures the others and adds them to it. So a run that is interrupted loses little.
func recordsOf(systems []corpus.System, path string, progress io.Writer) (records []Record, err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	known, err := readRecords(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	for k, system := range systems {
		record, found := known[system.Name]
		if !found {
			printf(progress, "measuring %s (%d of %d)\n", system.Name, k+1, len(systems))
			record, err = measure(system)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", system.Name, err)
			}
			if err := json.NewEncoder(file).Encode(record); err != nil {
				return nil, err
			}
		}
		records = append(records, record)
	}
	return records, nil
}

// readRecords reads a record from each line, and returns them by name.
func readRecords(r io.Reader) (map[string]Record, error) {
	records := map[string]Record{}
	decoder := json.NewDecoder(r)
	for decoder.More() {
		var record Record
		if err := decoder.Decode(&record); err != nil {
			return nil, err
		}
		records[record.Name] = record
	}
	return records, nil
}
