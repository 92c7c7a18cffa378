/// Walks a Vector instruction. Each term takes four phases: one to read each of a, b and c over
/// the shared bus, if needed, and one to hand the term on. A phase waits until its read is granted.
module ef_vector_sequencer
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,
    input logic rst_i,

    input logic    valid_i,
    input vector_t vector_i,
    /// The last result is written.
    input logic    done_i,

    output read_request_t      read_o,
    input  logic               grant_i,
    /// Which of c, b and a was granted.
    output logic         [2:0] reading_o,
    output term_t              term_o
);
  typedef enum logic [1:0] {
    Idle,
    Walk,
    Drain
  } state_e;

  state_e state_q;
  logic [1:0] phase_q;
  logic first_tap_q, step, last_tap, last_pixel, last_block, is_inside;
  row_address_t source_base, pixel_base, block, source, pixel, tap_number;

  // The walker's addresses have settled by the last phase after each step.
  assign step = state_q == Walk && phase_q == 2'(WalkLatency);

  ef_loop #(.Strides(3)) u_blocks (
      .clk_i,
      .rst_i,
      .count_i(vector_i.walk.blocks),
      .strides_i({vector_i.walk.source_block_stride, vector_i.walk.pixel_block_stride, 16'd1}),
      .step_i(step && last_tap && last_pixel),
      .offsets_o({source_base, pixel_base, block}),
      .last_o(last_block)
  );

  ef_walker u_walker (
      .clk_i,
      .rst_i,
      .walk_i(vector_i.walk),
      .tap_numbers_i(vector_i.tap_numbers),
      .source_base_i(source_base),
      .pixel_base_i(pixel_base),
      .tap_base_i('0),
      .step_pixel_i(step && last_tap),
      .step_tap_i(step),
      .last_pixel_o(last_pixel),
      .last_tap_o(last_tap),
      .inside_o(is_inside),
      .source_o(source),
      .pixel_o(pixel),
      .tap_number_o(tap_number)
  );

  function automatic read_request_t read_of(operand_t operand, logic needed);
    row_address_t offset;
    offset = operand.source == SourceChannel ? block : operand.source == SourcePixel ? pixel : source;
    return read_request(
        step && needed && operand.source >= SourceChannel, offset_by(operand.location, offset)
    );
  endfunction

  /// The reads that remain, the current phase's lowest.
  read_request_t [2:0] reads_q;
  term_t term_q;
  logic last_term, unused_fields;

  assign last_term = last_tap && last_pixel && last_block;
  assign read_o = reads_q[0];
  assign reading_o = grant_i ? 3'b1 << phase_q : '0;
  assign term_o = phase_q == 2'd3 ? term_q : '0;
  assign unused_fields = ^{vector_i.clamp, vector_i.target, vector_i.immediate};

  always_ff @(posedge clk_i) begin
    if (state_q == Idle) begin
      phase_q <= '0;
    end else if (!read_o.valid || grant_i) begin
      phase_q <= phase_q + 1'b1;
      reads_q <= reads_q >> $bits(read_request_t);
    end
    if (phase_q == 2'd3) begin
      reads_q <= {
        read_of(vector_i.c, first_tap_q),
        read_of(vector_i.b, vector_i.func == FunctionMaximum ? first_tap_q : is_inside),
        read_of(vector_i.a, is_inside)
      };
      term_q <= {step, is_inside, first_tap_q, last_tap, last_term, tap_number, pixel};
    end
    if (step) first_tap_q <= last_tap;

    if (state_q == Idle && valid_i) state_q <= Walk;
    if (step && last_term) state_q <= Drain;
    if (done_i) state_q <= Idle;
    if (rst_i) begin
      state_q <= Idle;
      first_tap_q <= 1'b1;
      reads_q <= '0;
      term_q <= '0;
    end
  end
endmodule
