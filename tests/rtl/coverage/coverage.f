--coverage-line
// Noise in the registers would reach lines that no test does.
--x-initial 0
ef_coverage_writer.sv
