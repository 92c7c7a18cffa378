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
        .quarter_o(operands[i])
    );
  end

  logic curves, loads_curve;
  curve_write_t curve_write_q;

  assign curves = vector_i.func == FunctionCurve;
  assign loads_curve = vector_i.func == FunctionLoadCurve;

  // Every lane has its own copy of the curve. A load fills it whole, so the index comes round.
  always_ff @(posedge clk_i) begin
    curve_write_q.valid <= loads_curve && arriving[0];
    curve_write_q.index <= rst_i ? '0 : curve_write_q.index + curve_index_t'(curve_write_q.valid);
    curve_write_q.piece <= {
      CurveBits3'(row_i[3]), CurveBits2'(row_i[2]), CurveBits1'(row_i[1]), CurveBits0'(row_i[0])
    };
  end

  // The value's row is whole one stage after the lanes' results, and the winners' one after that.
  localparam int ValueRowStage = ResultStage + 1;
  localparam int WinnerRowStage = ResultStage + 2;

  lane_control_t dealing_q, dealt_late;
  // verilator lint_off UNUSEDSIGNAL
  lane_control_t [WinnerRowStage:0] controls_q;
  // verilator lint_on UNUSEDSIGNAL

  // Only a curve's terms go in, or another's could come out under the next instruction.
  ef_delay #(
      .Width ($bits(lane_control_t)),
      .Cycles(CurveLatency)
  ) u_curve_terms (
      .clk_i,
      .data_i(curves ? dealing_q : '0),
      .data_o(dealt_late)
  );

  always_ff @(posedge clk_i) begin
    dealing_q.quarter <= dealing_q.quarter + 1'b1;
    if (dealing_q.quarter == 2'd3 || rst_i) dealing_q.term.valid <= 1'b0;
    if (ready.valid) dealing_q <= {ready, 2'd0};
    controls_q <= {controls_q[WinnerRowStage-1:0], curves ? dealt_late : dealing_q};
  end

  float_t [VectorLanes-1:0] results, winners;
  logic [VectorLanes-1:0] lane_non_finite;

  for (genvar lane = 0; lane < VectorLanes; lane++) begin : g_lane
    float_t a, b, c;

    ef_curve_lane u_curve (
        .clk_i,
        .curves_i(curves),
        .write_i(curve_write_q),
        .reach_exponent_i(vector_i.immediate[30:23]),
        .a_i(operands[0][lane]),
        .b_i(operands[1][lane]),
        .c_i(operands[2][lane]),
        .a_o(a),
        .b_o(b),
        .c_o(c)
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
        .result_o(results[lane]),
        .winner_o(winners[lane]),
        .non_finite_o(lane_non_finite[lane])
    );
  end

  float_t [Quarters*VectorLanes-1:0] value_row_q, winner_row_q;
  logic value_whole, winners_whole;

  assign value_whole = controls_q[ValueRowStage].term.valid &&
      controls_q[ValueRowStage].term.last_tap && controls_q[ValueRowStage].quarter == 2'd3;

  always_ff @(posedge clk_i) begin
    value_row_q <= {results, value_row_q[Quarters*VectorLanes-1:VectorLanes]};
    winner_row_q <= {winners, winner_row_q[Quarters*VectorLanes-1:VectorLanes]};
    winners_whole <= value_whole;

    write_o.valid <= (value_whole && !loads_curve) || (winners_whole && vector_i.func == FunctionMaximum);
    if (value_whole) begin
      write_o.location <= offset_by(vector_i.target, controls_q[ValueRowStage].term.pixel);
      row_o <= value_row_q[Lanes-1:0];
    end else if (winners_whole) begin
      write_o.location <= offset_by(vector_i.b.location, controls_q[WinnerRowStage].term.pixel);
      row_o <= winner_row_q[Lanes-1:0];
    end
    done_o <= winners_whole && controls_q[WinnerRowStage].term.last_of_instruction;
    non_finite_o <= |lane_non_finite && !loads_curve;
  end

  assign busy_o = dealing_q.term.valid;
endmodule
