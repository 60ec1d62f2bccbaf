# Writes the files of this folder: Rscript write.R
library(Matrix)

# Each b_* holds the vector (0.58, -0.74, 1.11, 2).
frame <- data.frame(b = c(9, 0.58, -0.74, 9, 1.11, 9, 2))
subset <- frame[frame$b < 9, , drop = FALSE]
shuffled <- data.frame(b = subset$b, row.names = c(40, 7, 12, 3))
write.table(subset, "b_subset.txt")
write.table(subset, "b_subset_bare.txt", quote = FALSE)
write.table(subset, "b_subset_commas.txt", sep = ",")
write.table(subset, "b_subset_commas_bare.txt", sep = ",", quote = FALSE)
write.table(subset, "b_subset_decimal_commas.txt", dec = ",")
write.table(subset, "b_subset_no_header.txt", col.names = FALSE)
write.table(shuffled, "b_shuffled_tabs.txt", sep = "\t", quote = FALSE)
write.table(shuffled, "b_shuffled_semicolons.txt", sep = ";", dec = ",", quote = FALSE)
write.csv(shuffled, "b_shuffled.csv")
resampled <- frame[c(5, 2, 5, 5), , drop = FALSE]
resampled$b <- subset$b
write.table(resampled, "b_resampled.txt", quote = FALSE)
writeLines(capture.output(print(subset)), "b_printed.txt")

# Each A_* holds this matrix.
A <- matrix(c(4, 1, 0, 0, 1, 3, -0.5, 0, 0, -0.5, 2, 1, 0, 0, 1, 5), 4)
write.table(A, "A_plain_bare.txt", quote = FALSE)
named <- A
rownames(named) <- c(7, 2, 30, 11)
write.table(named, "A_rows.txt")
write.table(named, "A_rows_bare.txt", sep = ",", quote = FALSE)
rownames(named) <- c(-0.5, 0, 0.5, 1)
write.table(named, "A_times_bare.txt", quote = FALSE)
dimnames(named) <- list(101:104, 101:104)
write.table(named, "A_numbered.txt")
write.table(named, "A_numbered_bare.txt", quote = FALSE)
write.csv(named, "A_numbered_bare.csv", quote = FALSE)
entries <- summary(Matrix(A, sparse = TRUE))
write.table(entries, "A_summary.txt")
write.table(entries, "A_summary_bare.txt", sep = "\t", quote = FALSE)
writeLines(capture.output(print(entries)), "A_summary_printed.txt")

# These are refused.
write.csv(data.frame(node = 1:4, load = NA), "empty_load.csv", na = "", row.names = FALSE)
write.table(data.frame(node = 1:4, load = NA), "empty_load_named.txt", sep = ",", na = "")
write.table(subset, "gaps.txt", quote = FALSE, col.names = FALSE)
b <- subset$b
saveRDS(b, "object.rds")
saveRDS(b, "object_text.rds", ascii = TRUE)
save(b, file = "workspace.RData")
save(b, file = "workspace_text.RData", ascii = TRUE)
