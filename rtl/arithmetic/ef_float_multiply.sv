/// x * y after MultiplyLatency cycles, on two DSP slices.
module ef_float_multiply
  import ef_pkg::*;
  import ef_float_pkg::*;
(
    input  logic   clk_i,
    input  float_t x_i,
    input  float_t y_i,
    output float_t result_o
);
  logic [23:0] x, y;
  logic [23+SplitBits:0] low_q;
  logic [47-SplitBits:0] high_q;
  logic [47:0] product_q;
  logic [1:0] sign_q, zero_q;
  product_exponent_t exponents_q;
  logic [10:0] exponent_q;

  assign x = {1'b1, x_i.fraction};
  assign y = {1'b1, y_i.fraction};

  always_ff @(posedge clk_i) begin
    low_q <= x * y[SplitBits-1:0];
    high_q <= x * y[23:SplitBits];
    exponents_q <= 9'(x_i.exponent) + 9'(y_i.exponent);
    sign_q <= {sign_q[0], x_i.sign ^ y_i.sign};
    zero_q <= {zero_q[0], is_zero(x_i) || is_zero(y_i)};

    product_q <= {high_q + (48 - SplitBits)'(low_q[23+SplitBits:SplitBits]), low_q[SplitBits-1:0]};
    exponent_q <= 11'(exponents_q) - 11'd127;
  end

  logic [46:0] fraction;
  assign fraction = product_q[47] ? product_q[46:0] : {product_q[45:0], 1'b0};

  always_ff @(posedge clk_i) begin
    result_o <= round_float(
        {sign_q[1], exponent_q + 11'(product_q[47]), !zero_q[1], fraction[46:23], |fraction[22:0]}
    );
  end
endmodule
