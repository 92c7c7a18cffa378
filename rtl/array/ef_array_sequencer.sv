/// Runs a Multiply as segments of the array: for each block, source block and tap,
///   FP, BP  one segment, which holds the kernel tile and streams every pixel;
///   WU      one for each T pixels, which holds their gradients and streams the transposed source.
/// All outputs belong to the same cycle of a segment.
module ef_array_sequencer
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_array_pkg::*;
(
    input logic clk_i,
    input logic rst_i,

    input  logic      valid_i,
    input  multiply_t multiply_i,
    /// The instruction's rows have left the transposers.
    output logic      release_o,

    output logic          start_o,
    output read_request_t input_read_o,
    output read_request_t weight_read_o,
    output sum_tag_t      tag_o
);
  typedef enum logic [1:0] {
    Idle,
    Run,
    Drain
  } state_e;

  state_e state_q;
  /// In the segment or the drain. It stops counting when no test can tell the difference.
  logic [6:0] cycle_q;
  /// Tests of `cycle_q`, made a cycle ahead: it is below T; the segment is of a length that the
  /// transposers and the accumulator allow.
  logic early_q, may_end_q;
  logic pixels_done_q, first_sum_q;
  logic update, running, in_matrix, step_pixel, pixels_done, segment_ends, kernel_done, done;
  logic last_pixel, last_tap, last_source_block, last_block;

  assign update = multiply_i.pass == PassUpdate;
  assign running = state_q == Run;
  assign in_matrix = running && early_q;
  assign step_pixel = !pixels_done_q && (update ? in_matrix : running);
  assign pixels_done = pixels_done_q || (step_pixel && last_pixel);
  assign segment_ends = running && (update || pixels_done) && may_end_q;
  assign kernel_done = segment_ends && pixels_done;
  assign done = kernel_done && last_tap && last_source_block && last_block;
  assign release_o = state_q == Drain && cycle_q == 7'(ArrayDrainCycles);

  always_ff @(posedge clk_i) begin
    cycle_q <= cycle_q + 7'(!cycle_q[6]);
    early_q <= cycle_q < 7'(Lanes - 1);
    may_end_q <= cycle_q == 7'(ShortestSegment - 2) ||
        cycle_q >= 7'(multiply_i.pass == PassBackward ? 2 * Lanes - 2 : ShortestSegment - 1);
    if (state_q == Idle || segment_ends) {cycle_q, early_q, may_end_q} <= {7'd0, 2'b10};
    pixels_done_q <= pixels_done && !kernel_done;
    if (segment_ends) first_sum_q <= kernel_done && (update || (last_tap && last_source_block));
    if (state_q == Idle && valid_i) state_q <= Run;
    if (done) state_q <= Drain;
    if (release_o) state_q <= Idle;
    if (rst_i) begin
      state_q <= Idle;
      pixels_done_q <= 1'b0;
      first_sum_q <= 1'b1;
    end
  end

  row_address_t source_offset, pixel_offset, kernel_source_offset, kernel_block_offset;
  row_address_t own_source_offset;

  ef_loop #(.Strides(2)) u_source_blocks (
      .clk_i,
      .rst_i,
      .count_i(multiply_i.source_blocks),
      .strides_i({multiply_i.walk.source_block_stride, multiply_i.kernel_source_stride}),
      .step_i(kernel_done && last_tap),
      .offsets_o({source_offset, kernel_source_offset}),
      .last_o(last_source_block)
  );

  ef_loop #(.Strides(3)) u_blocks (
      .clk_i,
      .rst_i,
      .count_i(multiply_i.walk.blocks),
      .strides_i({
        multiply_i.walk.source_block_stride, multiply_i.walk.pixel_block_stride, multiply_i.kernel_block_stride
      }),
      .step_i(kernel_done && last_tap && last_source_block),
      .offsets_o({own_source_offset, pixel_offset, kernel_block_offset}),
      .last_o(last_block)
  );

  logic is_inside;
  row_address_t source, pixel, kernel;

  ef_walker u_walker (
      .clk_i,
      .rst_i,
      .walk_i(multiply_i.walk),
      .tap_numbers_i(multiply_i.kernel),
      .source_base_i(multiply_i.source + (multiply_i.depthwise ? own_source_offset : source_offset)),
      .pixel_base_i(multiply_i.pixel + pixel_offset),
      .tap_base_i(kernel_source_offset + kernel_block_offset),
      .step_pixel_i(step_pixel),
      .step_tap_i(kernel_done),
      .last_pixel_o(last_pixel),
      .last_tap_o(last_tap),
      .inside_o(is_inside),
      .source_o(source),
      .pixel_o(pixel),
      .tap_number_o(kernel)
  );

  // The same cycle's controls, once its addresses are ready.
  logic has_pixel, has_tile_row, overwrite, finished;
  logic [6:0] tile_row;

  ef_delay #(
      .Width (11),
      .Cycles(WalkLatency)
  ) u_controls (
      .clk_i,
      .data_i({step_pixel, in_matrix, multiply_i.overwrite && first_sum_q, done, cycle_q}),
      .data_o({has_pixel, has_tile_row, overwrite, finished, tile_row})
  );

  row_request_t pixel_row, kernel_row, held_row, sum_row;

  assign pixel_row = {has_pixel, pixel};
  assign kernel_row = {has_tile_row, kernel + RowAddressBits'(tile_row)};
  assign held_row = update ? pixel_row : kernel_row;
  assign sum_row = update ? kernel_row : pixel_row;

  always_ff @(posedge clk_i) begin
    start_o <= has_tile_row && tile_row == '0;
    input_read_o <= read_request(has_pixel && is_inside, row_in(BufferInput, source));
    weight_read_o <= read_request(held_row.valid, row_in(BufferWeight, held_row.row));
    tag_o <= {sum_row.valid, overwrite, finished, sum_row.row};
  end
endmodule
