package scan

import "bytes"

// IsBlank reports whether c is a space or a tab.
func IsBlank(c byte) bool { return c == ' ' || c == '\t' }

// IsDigit reports whether c is a decimal digit.
func IsDigit(c byte) bool { return c-'0' <= 9 } // a smaller byte wraps around

// Trim returns b without the blanks around it.
func Trim(b []byte) []byte {
	for len(b) > 0 && IsBlank(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && IsBlank(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

// Word splits b, which has no blank at its start, into its first word and the words after it.
func Word(b []byte) (first, rest []byte) {
	end := 0
	for end < len(b) && !IsBlank(b[end]) {
		end++
	}
	next := end
	for next < len(b) && IsBlank(b[next]) {
		next++
	}
	return b[:end], b[next:]
}

// IsData reports whether trimmed text is neither empty nor a comment.
func IsData(text []byte) bool { return len(text) > 0 && !IsComment(text) }

// spreadsheetErrors are what spreadsheets write, in English and German, for a failed formula.
var spreadsheetErrors = []string{"#N/A", "#NV", "#DIV/0", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#WERT!", "#ZAHL!"}

// IsComment reports whether text, which is not empty, starts a comment with # or %.
// A spreadsheet's error value does not, because it stands where a number should.
func IsComment(text []byte) bool {
	if text[0] != '#' {
		return text[0] == '%'
	}
	return !isSpreadsheetError(text)
}

func isSpreadsheetError(text []byte) bool {
	for _, value := range spreadsheetErrors {
		if bytes.HasPrefix(text, []byte(value)) {
			return true
		}
	}
	return false
}
