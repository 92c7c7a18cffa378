/// Walks a Vector instruction. Each term takes four phases: one to read each of a, b and c over
/// the shared bus, if needed, and one to hand the term on. A phase waits until its read is granted.
/// Where the function has per-channel values, each block opens with a term that reads them.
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
  logic new_block_q, first_tap_q, issue, opens_block, step, last_tap, last_pixel, last_block, is_inside;
  row_address_t source_base, pixel_base, block, source, pixel, tap_number;

  // The walker's addresses have settled by the last phase after each step.
  assign issue = state_q == Walk && phase_q == 2'(WalkLatency);
  assign opens_block = new_block_q && has_channel_values(vector_i.func);
  assign step = issue && !opens_block;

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
        issue && needed && operand.source >= SourceChannel, offset_by(operand.location, offset)
    );
  endfunction

  /// The reads that remain, the current phase's lowest.
  read_request_t [2:0] reads_q;
  term_t term_q;
  logic last_term, unused_fields;

  // An opening term reads x[1] as its b, and x[2] as its c.
  location_t values;
  operand_t scales_q, offsets_q;

  assign values = makes_two_sums(vector_i.func) ? vector_i.target : vector_i.b.location;

  always_ff @(posedge clk_i) begin
    scales_q <= '{source: SourceChannel, location: offset_by(values, vector_i.walk.blocks)};
    offsets_q <= '{source: SourceChannel, location: offset_by(values, vector_i.walk.blocks << 1)};
  end

  logic needs_a, needs_b, needs_c;

  always_comb begin
    {needs_a, needs_b, needs_c} = {is_inside, is_inside, first_tap_q};
    case (vector_i.func)
      FunctionMaximum: needs_b = first_tap_q;
      // The operand's register keeps b[0] for the rest of the block.
      FunctionMix: {needs_a, needs_b} = {!opens_block, opens_block || term_q.opens_block};
      FunctionMoments: {needs_a, needs_b, needs_c} = 3'b001;
      FunctionGradientSums: {needs_a, needs_b, needs_c} = {!opens_block, !opens_block, 1'b1};
      default: ;
    endcase
  end

  assign last_term = last_tap && last_pixel && last_block;
  assign read_o = reads_q[0];
  assign reading_o = grant_i ? 3'b1 << phase_q : '0;
  assign term_o = phase_q == 2'd3 ? term_q : '0;
  assign unused_fields = ^{vector_i.clamp, vector_i.immediate};

  always_ff @(posedge clk_i) begin
    if (state_q == Idle) begin
      phase_q <= '0;
    end else if (!read_o.valid || grant_i) begin
      phase_q <= phase_q + 1'b1;
      reads_q <= reads_q >> $bits(read_request_t);
    end
    if (phase_q == 2'd3) begin
      reads_q <= {
        read_of(opens_block ? offsets_q : vector_i.c, needs_c),
        read_of(opens_block ? scales_q : vector_i.b, needs_b),
        read_of(vector_i.a, needs_a)
      };
      term_q <= {
        issue,
        opens_block,
        is_inside,
        first_tap_q,
        last_tap,
        last_term,
        vector_i.func == FunctionGradientSums ? source : tap_number,
        pixel
      };
    end
    if (issue) new_block_q <= step && last_tap && last_pixel;
    if (step) first_tap_q <= last_tap;

    if (state_q == Idle && valid_i) state_q <= Walk;
    if (step && last_term) state_q <= Drain;
    if (done_i) state_q <= Idle;
    if (rst_i) begin
      state_q <= Idle;
      new_block_q <= 1'b1;
      first_tap_q <= 1'b1;
      reads_q <= '0;
      term_q <= '0;
    end
  end
endmodule
