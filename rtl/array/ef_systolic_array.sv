/// T fused dot products of length T a cycle: sums[m] = sum over k of streamed[k] * held[k][m].
///
/// A segment starts with `start_i`. Its first T cycles bring the held matrix, a row a cycle, while
/// vectors already stream. Each cell takes its element just as the first vector reaches it, so
/// matrices change without a pause and without a second set of registers.
/// A vector's sums come out ArrayLatency cycles after it went in.
module ef_systolic_array
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_array_pkg::*;
(
    input logic clk_i,
    input logic start_i,

    input logic transpose_streamed_i,
    input logic streamed_valid_i,
    input row_t streamed_i,

    input logic transpose_held_i,
    input logic held_valid_i,
    input row_t held_i,

    output row_t sums_o,
    output logic non_finite_o
);
  row_t streamed, held;
  logic streamed_non_finite, held_non_finite;

  ef_transposer u_streamed (
      .clk_i,
      .transpose_i(transpose_streamed_i),
      .start_i,
      .valid_i(streamed_valid_i),
      .row_i(streamed_i),
      .skewed_o(streamed),
      .non_finite_o(streamed_non_finite)
  );

  ef_transposer u_held (
      .clk_i,
      .transpose_i(transpose_held_i),
      .start_i,
      .valid_i(held_valid_i),
      .row_i(held_i),
      .skewed_o(held),
      .non_finite_o(held_non_finite)
  );

  assign non_finite_o = streamed_non_finite || held_non_finite;

  // Bit d is `start_i` after d + 1 cycles. Cells on one anti-diagonal load together.
  localparam int FirstLoad = TransposerLatency - 1;
  localparam int LastLoad = FirstLoad + 3 * Lanes - 2 + HeldSignificandLag;
  logic [LastLoad:0] started_q;
  always_ff @(posedge clk_i) started_q <= {started_q[LastLoad-1:0], start_i};

  for (genvar k = 0; k < Lanes; k++) begin : g_row
    cell_operand_t operand;

    ef_array_edge #(.SignificandLag(StreamedSignificandLag)) u_edge (
        .clk_i,
        .value_i  (streamed[k]),
        .operand_o(operand)
    );
  end

  for (genvar m = 0; m < Lanes; m++) begin : g_column
    cell_operand_t held_operand;

    ef_array_edge #(.SignificandLag(HeldSignificandLag)) u_edge (
        .clk_i,
        .value_i  (held[m]),
        .operand_o(held_operand)
    );

    for (genvar k = 0; k < Lanes; k++) begin : g_cell
      localparam int Load = FirstLoad + k + m;
      cell_operand_t from_left, passed;
      product_exponent_t so_far_above, so_far, largest_above, largest;
      partial_sum_t low_above, low, high_above, high;

      if (m == 0) begin : g_left
        assign from_left = g_row[k].operand;
      end else begin : g_inner
        assign from_left = g_column[m-1].g_cell[k].passed;
      end

      if (m == Lanes - 1) begin : g_right
        logic unused_passed;
        assign unused_passed = ^passed;
      end

      if (k == 0) begin : g_top
        assign {so_far_above, low_above, high_above} = '0;
        assign largest_above = g_cell[Lanes-1].so_far;
      end else begin : g_below
        assign so_far_above = g_cell[k-1].so_far;
        assign largest_above = g_cell[k-1].largest;
        assign low_above = g_cell[k-1].low;
        assign high_above = g_cell[k-1].high;
      end

      ef_array_cell u_cell (
          .clk_i,
          .streamed_i(from_left),
          .streamed_o(passed),
          .held_i(held_operand),
          .load_i({started_q[Load], started_q[Load+Lanes], started_q[Load+Lanes+HeldSignificandLag]}),
          .largest_so_far_i(so_far_above),
          .largest_so_far_o(so_far),
          .largest_i(largest_above),
          .largest_o(largest),
          .low_i(low_above),
          .low_o(low),
          .high_i(high_above),
          .high_o(high)
      );
    end

    product_exponent_t exponent;
    float_t sum;

    // The last cell's shift, multiply and add.
    ef_delay #(
        .Width ($bits(product_exponent_t)),
        .Cycles(3)
    ) u_exponent (
        .clk_i,
        .data_i(g_cell[Lanes-1].largest),
        .data_o(exponent)
    );

    ef_dot_round u_round (
        .clk_i,
        .low_i(g_cell[Lanes-1].low),
        .high_i(g_cell[Lanes-1].high),
        .exponent_i(exponent),
        .result_o(sum)
    );

    ef_delay #(
        .Width (32),
        .Cycles(Lanes - 1 - m)
    ) u_deskew (
        .clk_i,
        .data_i(sum),
        .data_o(sums_o[m])
    );
  end
endmodule
