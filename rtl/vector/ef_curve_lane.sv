/// Stands before a vector lane. For a curve it puts the curve's value in the place of b, and holds
/// a and c back as long. Other instructions pass it at once.
module ef_curve_lane
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input logic               curves_i,
    input curve_write_t       write_i,
    input logic         [7:0] reach_exponent_i,

    input  float_t a_i,
    input  float_t b_i,
    input  float_t c_i,
    output float_t a_o,
    output float_t b_o,
    output float_t c_o
);
  float_t late_a, late_c, value;
  logic late_non_finite;

  ef_curve u_curve (
      .clk_i,
      .write_i,
      .reach_exponent_i,
      .x_i(b_i),
      .result_o(value)
  );

  ef_delay #(
      .Width (65),
      .Cycles(CurveLatency)
  ) u_others (
      .clk_i,
      .data_i({a_i, c_i, is_non_finite(b_i)}),
      .data_o({late_a, late_c, late_non_finite})
  );

  assign a_o = curves_i ? late_a : a_i;
  assign c_o = curves_i ? late_c : c_i;
  // The lane raises the flag for a b that is not finite.
  assign b_o = !curves_i ? b_i : {value.sign, value.exponent | {8{late_non_finite}}, value.fraction};
endmodule
