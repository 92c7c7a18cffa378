/// Executes the vector queue, one instruction at a time and one term every four cycles.
module ef_vector_unit
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic   clk_i,
    input logic   rst_i,
    input float_t learning_rate_i,

    input  logic    valid_i,
    input  vector_t vector_i,
    output logic    done_o,

    output read_request_t read_o,
    input  logic          grant_i,
    input  row_t          row_i,
    /// Always granted.
    output bus_request_t  write_o,
    output row_t          row_o,

    output logic busy_o,
    output logic non_finite_o
);
  logic [2:0] reading, arriving;
  term_t issued, ready;

  ef_vector_sequencer u_sequencer (
      .clk_i,
      .rst_i,
      .valid_i,
      .vector_i,
      .done_i(done_o),
      .read_o,
      .grant_i,
      .reading_o(reading),
      .term_o(issued)
  );

  ef_delay #(
      .Width (3 + $bits(term_t)),
      .Cycles(SharedReadLatency)
  ) u_reads (
      .clk_i,
      .data_i({reading, issued}),
      .data_o({arriving, ready})
  );

  lane_control_t dealing_q;
  source_e [2:0] sources;
  float_t [2:0][VectorLanes-1:0] operands;

  assign sources = {vector_i.c.source, vector_i.b.source, vector_i.a.source};

  for (genvar i = 0; i < 3; i++) begin : g_operand
    ef_vector_operand u_operand (
        .clk_i,
        .source_i(sources[i]),
        .immediate_i(vector_i.immediate),
        .learning_rate_i,
        .capture_i(arriving[i]),
        .row_i,
        .start_i(ready.valid),
        .quarter_i(dealing_q.quarter),
        .quarter_o(operands[i])
    );
  end

  logic comes_late, sums, loads_curve;
  curve_write_t curve_write_q;

  assign comes_late = vector_i.func == FunctionCurve || has_channel_values(vector_i.func);
  assign sums = makes_two_sums(vector_i.func);
  assign loads_curve = vector_i.func == FunctionLoadCurve;

  // Every lane has its own copy of the curve. A load fills it whole, so the index comes round.
  always_ff @(posedge clk_i) begin
    curve_write_q.valid <= loads_curve && arriving[0];
    curve_write_q.index <= rst_i ? '0 : curve_write_q.index + curve_index_t'(curve_write_q.valid);
    curve_write_q.piece <= {
      CurveBits3'(row_i[3]), CurveBits2'(row_i[2]), CurveBits1'(row_i[1]), CurveBits0'(row_i[0])
    };
  end

  // A row is whole one stage after the lanes' last quarter of it.
  localparam int FactorSumRowStage = FactorSumStage + 1;
  localparam int ValueRowStage = ResultStage + 1;
  localparam int WinnerRowStage = ResultStage + 2;

  lane_control_t dealt_late;
  // verilator lint_off UNUSEDSIGNAL
  lane_control_t [WinnerRowStage:0] controls_q;
  // verilator lint_on UNUSEDSIGNAL
  /// Of the operands, as they reach the lanes' fronts.
  logic opens_block_q;
  logic [1:0] quarter_q;

  // Only terms that are to come late go in, or another's could come out under the next instruction.
  ef_delay #(
      .Width ($bits(lane_control_t)),
      .Cycles(CurveLatency)
  ) u_late_terms (
      .clk_i,
      .data_i(comes_late && !dealing_q.term.opens_block ? dealing_q : '0),
      .data_o(dealt_late)
  );

  always_ff @(posedge clk_i) begin
    dealing_q.quarter <= dealing_q.quarter + 1'b1;
    if (dealing_q.quarter == 2'd3 || rst_i) dealing_q.term.valid <= 1'b0;
    if (ready.valid) dealing_q <= {ready, 2'd0};
    opens_block_q <= dealing_q.term.valid && dealing_q.term.opens_block;
    quarter_q <= dealing_q.quarter;
    controls_q <= {controls_q[WinnerRowStage-1:0], comes_late ? dealt_late : dealing_q};
  end

  float_t [VectorLanes-1:0] factor_sums, values, winners;
  logic [VectorLanes-1:0] front_non_finite, lane_non_finite;

  for (genvar lane = 0; lane < VectorLanes; lane++) begin : g_lane
    float_t a, b, c;

    ef_lane_front u_front (
        .clk_i,
        .function_i(vector_i.func),
        .immediate_i(vector_i.immediate),
        .curve_write_i(curve_write_q),
        .opens_block_i(opens_block_q),
        .quarter_i(quarter_q),
        .a_i(operands[0][lane]),
        .b_i(operands[1][lane]),
        .c_i(operands[2][lane]),
        .a_o(a),
        .b_o(b),
        .c_o(c),
        .non_finite_o(front_non_finite[lane])
    );

    ef_vector_lane u_lane (
        .clk_i,
        .function_i(vector_i.func),
        .clamp_i(vector_i.clamp),
        .immediate_i(vector_i.immediate),
        .controls_i(controls_q[SumStage:0]),
        .a_i(a),
        .b_i(b),
        .c_i(c),
        .factor_sum_o(factor_sums[lane]),
        .result_o(values[lane]),
        .winner_o(winners[lane]),
        .non_finite_o(lane_non_finite[lane])
    );
  end

  // verilator lint_off UNUSEDSIGNAL
  term_t at_factor_sums, at_values, at_winners;

  /// The term, which stays valid only at its last quarter.
  function automatic term_t when_whole(lane_control_t control);
    when_whole = control.term;
    when_whole.valid &= control.quarter == 2'd3;
  endfunction
  // verilator lint_on UNUSEDSIGNAL

  assign at_factor_sums = when_whole(controls_q[FactorSumRowStage]);
  assign at_values = when_whole(controls_q[ValueRowStage]);
  assign at_winners = when_whole(controls_q[WinnerRowStage]);

  // Terms are at least four cycles apart, so no two of these meet.
  logic writes_factor_sums, writes_values, writes_winners, gates;

  assign gates = vector_i.func == FunctionGradientSums;
  assign writes_factor_sums = at_factor_sums.valid && at_factor_sums.last_tap && sums;
  assign writes_values = at_values.valid && at_values.last_tap && !loads_curve;
  assign writes_winners = at_winners.valid &&
      (gates || (at_winners.last_tap && vector_i.func == FunctionMaximum));

  ef_vector_result u_result (
      .clk_i,
      .factor_sums_i(factor_sums),
      .values_i(values),
      .winners_i(winners),
      .take_factor_sums_i(writes_factor_sums),
      .take_values_i(writes_values),
      .take_winners_i(writes_winners),
      .row_o
  );

  always_ff @(posedge clk_i) begin
    write_o.valid <= writes_factor_sums || writes_values || writes_winners;
    if (writes_factor_sums) begin
      write_o.location <= offset_by(vector_i.target, at_factor_sums.pixel);
    end else if (writes_values) begin
      write_o.location <= offset_by(vector_i.target, at_values.pixel + (sums ? vector_i.walk.blocks : '0));
    end else if (writes_winners) begin
      write_o.location <= gates ? offset_by(vector_i.c.location, at_winners.tap_number) :
          offset_by(vector_i.b.location, at_winners.pixel);
    end
    done_o <= at_winners.valid && at_winners.last_of_instruction;
    non_finite_o <= (|lane_non_finite && !loads_curve) ||
        (|front_non_finite && controls_q[0].term.valid && controls_q[0].term.has_term);
  end

  assign busy_o = dealing_q.term.valid;
endmodule
