/// Stands before a vector lane, and gives it other operands for some functions, CurveLatency cycles
/// late. The rest pass at once.
///
///   function       a     b          c
///   Curve          a     curve(b)   c
///   Mix            a     b[0]       c * b[1] + b[2]
///   Moments        q     q          0                 q = c - target[2]
///   GradientSums   q     g          0                 g = a where b opens the gate, else 0
module ef_lane_front
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input function_e    function_i,
    input float_t       immediate_i,
    input curve_write_t curve_write_i,

    /// The operands are a block's per-channel values.
    input logic       opens_block_i,
    input logic [1:0] quarter_i,
    input float_t     a_i,
    input float_t     b_i,
    input float_t     c_i,

    output float_t a_o,
    output float_t b_o,
    output float_t c_o,
    /// Some number on the way to these operands was not finite.
    output logic   non_finite_o
);
  logic curves, mixes, sums, gates;

  assign curves = function_i == FunctionCurve;
  assign mixes = function_i == FunctionMix;
  assign sums = makes_two_sums(function_i);
  assign gates = function_i == FunctionGradientSums;

  float_t curve_value;

  ef_curve u_curve (
      .clk_i,
      .write_i(curve_write_i),
      .reach_exponent_i(immediate_i.exponent),
      .x_i(b_i),
      .result_o(curve_value)
  );

  float_t mapped, late_mapped;
  logic map_non_finite, late_map_non_finite;

  ef_channel_map u_map (
      .clk_i,
      .centres_i(sums),
      .load_i(opens_block_i),
      .quarter_i,
      .scale_i(b_i),
      .x_i(c_i),
      .result_o(mapped),
      .non_finite_o(map_non_finite)
  );

  ef_delay #(
      .Width (33),
      .Cycles(CurveLatency - ChannelMapLatency)
  ) u_mapped (
      .clk_i,
      .data_i({mapped, map_non_finite}),
      .data_o({late_mapped, late_map_non_finite})
  );

  // Each function holds back a, and one more number. The gate takes the first cycle.
  float_t other_q, late_a, late_other;
  logic shut_q, non_finite_q, late_non_finite;

  always_ff @(posedge clk_i) begin
    other_q <= curves ? c_i : gates ? a_i : b_i;
    shut_q <= gates && !is_within(b_i, immediate_i);
    non_finite_q <= ((curves || gates) && is_non_finite(b_i)) || (gates && is_non_finite(a_i));
  end

  ef_delay #(
      .Width (32),
      .Cycles(CurveLatency)
  ) u_a (
      .clk_i,
      .data_i(a_i),
      .data_o(late_a)
  );

  float_t passed_q;

  always_ff @(posedge clk_i) passed_q <= shut_q ? '0 : other_q;

  ef_delay #(
      .Width (32),
      .Cycles(CurveLatency - 2)
  ) u_other (
      .clk_i,
      .data_i(passed_q),
      .data_o(late_other)
  );

  ef_delay #(.Cycles(CurveLatency - 1)) u_non_finite (
      .clk_i,
      .data_i(non_finite_q),
      .data_o(late_non_finite)
  );

  always_comb begin
    case (function_i)
      FunctionCurve: {a_o, b_o, c_o} = {late_a, curve_value, late_other};
      FunctionMix: {a_o, b_o, c_o} = {late_a, late_other, late_mapped};
      FunctionMoments: {a_o, b_o, c_o} = {late_mapped, late_mapped, 32'b0};
      FunctionGradientSums: {a_o, b_o, c_o} = {late_mapped, late_other, 32'b0};
      default: {a_o, b_o, c_o} = {a_i, b_i, c_i};
    endcase
  end

  assign non_finite_o = ((curves || gates) && late_non_finite) || ((mixes || sums) && late_map_non_finite);
endmodule
