/// x * scale + offset, or x - offset, after ChannelMapLatency cycles. It holds a scale and an offset
/// for each quarter of a row: one channel's.
module ef_channel_map
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_float_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,
    /// Take x - offset.
    input logic centres_i,

    /// Keep `scale_i` as this quarter's scale, and `x_i` as its offset.
    input logic       load_i,
    input logic [1:0] quarter_i,
    input float_t     scale_i,
    input float_t     x_i,

    output float_t result_o,
    /// An operand or the product was not finite.
    output logic   non_finite_o
);
  (* ram_style = "distributed" *) float_t scales[Quarters], offsets[Quarters];
  float_t x_q, scale_q, offset_q, product;
  logic [1:0] late_quarter;

  // An offset is read MultiplyLatency cycles after its x came, which is before a load can follow.
  ef_delay #(
      .Width (2),
      .Cycles(MultiplyLatency)
  ) u_quarter (
      .clk_i,
      .data_i(quarter_i),
      .data_o(late_quarter)
  );

  always_ff @(posedge clk_i) begin
    if (load_i) begin
      scales[quarter_i] <= scale_i;
      offsets[quarter_i] <= {x_i.sign ^ centres_i, magnitude_of(x_i)};
    end
    x_q <= x_i;
    scale_q <= centres_i ? FloatOne : scales[quarter_i];
    offset_q <= offsets[late_quarter];
  end

  ef_float_multiply u_multiply (
      .clk_i,
      .x_i(x_q),
      .y_i(scale_q),
      .result_o(product)
  );

  logic unused_won, factor_non_finite;

  ef_float_add u_add (
      .clk_i,
      .x_i(product),
      .y_i(offset_q),
      .maximum_i(1'b0),
      .y_won_o(unused_won),
      .result_o
  );

  ef_delay #(.Cycles(MultiplyLatency)) u_factors (
      .clk_i,
      .data_i(is_non_finite(x_q) || is_non_finite(scale_q)),
      .data_o(factor_non_finite)
  );

  ef_delay #(.Cycles(AddLatency)) u_terms (
      .clk_i,
      .data_i(factor_non_finite || is_non_finite(product) || is_non_finite(offset_q)),
      .data_o(non_finite_o)
  );
endmodule
