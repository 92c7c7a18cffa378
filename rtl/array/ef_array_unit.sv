/// Executes the array's queue: sequencer, systolic array, and FP32 adders on the accumulator.
module ef_array_unit
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_array_pkg::*;
(
    input logic clk_i,
    input logic rst_i,

    input  logic      valid_i,
    input  multiply_t multiply_i,
    output logic      release_o,
    output logic      done_o,

    output read_request_t input_read_o,
    input  row_t          input_i,
    output read_request_t weight_read_o,
    input  row_t          weight_i,
    output read_request_t accumulator_read_o,
    input  row_t          accumulator_i,
    output row_request_t  accumulator_write_o,
    output row_t          accumulator_o,

    /// A row of sums was made in this cycle.
    output logic busy_o,
    output logic non_finite_o
);
  logic start, array_start, input_valid, weight_valid, operand_non_finite;
  logic transpose_streamed_q, transpose_held_q;
  sum_tag_t tag, read_tag, add_tag, write_tag;
  row_t sums;

  ef_array_sequencer u_sequencer (
      .clk_i,
      .rst_i,
      .valid_i,
      .multiply_i,
      .release_o,
      .start_o(start),
      .input_read_o,
      .weight_read_o,
      .tag_o(tag)
  );

  ef_delay #(
      .Width (3),
      .Cycles(ArrayReadLatency)
  ) u_operands (
      .clk_i,
      .data_i({start, input_read_o.valid, weight_read_o.valid}),
      .data_o({array_start, input_valid, weight_valid})
  );

  always_ff @(posedge clk_i) begin
    transpose_streamed_q <= multiply_i.pass == PassUpdate;
    transpose_held_q <= multiply_i.pass == PassBackward;
  end

  ef_systolic_array u_array (
      .clk_i,
      .start_i(array_start),
      .transpose_streamed_i(transpose_streamed_q),
      .streamed_valid_i(input_valid),
      .streamed_i(input_i),
      .transpose_held_i(transpose_held_q),
      .held_valid_i(weight_valid),
      .held_i(weight_i),
      .sums_o(sums),
      .non_finite_o(operand_non_finite)
  );

  // The operands' read and the accumulator's take equally long, so the latter is asked for just
  // the array's latency later.
  ef_delay #(
      .Width ($bits(sum_tag_t)),
      .Cycles(ArrayLatency - 1)
  ) u_read_tag (
      .clk_i,
      .data_i(tag),
      .data_o(read_tag)
  );

  ef_delay #(
      .Width ($bits(sum_tag_t)),
      .Cycles(1 + ArrayReadLatency)
  ) u_add_tag (
      .clk_i,
      .data_i(read_tag),
      .data_o(add_tag)
  );

  ef_delay #(
      .Width ($bits(sum_tag_t)),
      .Cycles(AddLatency)
  ) u_write_tag (
      .clk_i,
      .data_i(add_tag),
      .data_o(write_tag)
  );

  logic [Lanes-1:0] lane_non_finite, unused_won;
  logic unused_overwrite;

  for (genvar lane = 0; lane < Lanes; lane++) begin : g_lane
    ef_float_add u_add (
        .clk_i,
        .x_i(accumulator_i[lane]),
        .y_i(sums[lane]),
        .maximum_i(1'b0),
        .y_won_o(unused_won[lane]),
        .result_o(accumulator_o[lane])
    );
    assign lane_non_finite[lane] = (add_tag.valid && is_non_finite(sums[lane])) ||
        (write_tag.valid && is_non_finite(accumulator_o[lane]));
  end

  // A row that is to be overwritten is not read, and so arrives as zeros.
  always_ff @(posedge clk_i) begin
    accumulator_read_o <= read_request(
        read_tag.valid && !read_tag.overwrite, row_in(BufferAccumulator, read_tag.row)
    );
  end

  assign accumulator_write_o = {write_tag.valid, write_tag.row};
  assign unused_overwrite = write_tag.overwrite;
  assign done_o = write_tag.done;
  assign busy_o = write_tag.valid;

  always_ff @(posedge clk_i) non_finite_o <= operand_non_finite || |lane_non_finite;
endmodule
