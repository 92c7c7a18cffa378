/// Skews rows for the systolic array: lane n leaves TransposerLatency + n cycles after its row came.
///
/// Rotating the skewed lanes by one more place each cycle transposes each T rows, so that costs a
/// rotator and no storage. Transposed blocks must start exactly T, or at least 2T, cycles apart.
module ef_transposer
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
(
    input  logic clk_i,
    /// Steady while rows are inside.
    input  logic transpose_i,
    /// With a block's first row.
    input  logic start_i,
    /// A row that is not valid counts as zeros.
    input  logic valid_i,
    input  row_t row_i,
    output row_t skewed_o,
    output logic non_finite_o
);
  localparam int PhaseBits = $clog2(Lanes);

  row_t row_q, skewed, rotated;
  logic [PhaseBits-1:0] phase_q;

  for (genvar lane = 0; lane < Lanes; lane++) begin : g_skew
    ef_delay #(
        .Width (32),
        .Cycles(lane)
    ) u_delay (
        .clk_i,
        .data_i(row_q[lane]),
        .data_o(skewed[lane])
    );
  end

  always_comb begin
    rotated = skewed;
    for (int stage = 0; stage < PhaseBits; stage++) begin
      if (phase_q[stage]) rotated = rotated >> (32 << stage) | rotated << 32 * (Lanes - (1 << stage));
    end
  end

  always_ff @(posedge clk_i) begin
    row_q <= valid_i ? row_i : '0;
    phase_q <= start_i || phase_q == PhaseBits'(Lanes - 1) ? '0 : phase_q + 1'b1;
    non_finite_o <= 1'b0;
    for (int lane = 0; lane < Lanes; lane++) begin
      skewed_o[lane] <= transpose_i ? rotated[(Lanes-lane)%Lanes] : skewed[lane];
      if (is_non_finite(row_q[lane])) non_finite_o <= 1'b1;
    end
  end
endmodule
