// The three read masters differ only in their names.
`define EF_READ_PORT(name) \
    output logic                  m_axi_``name``_arid, \
    output logic [          63:0] m_axi_``name``_araddr, \
    output logic [           7:0] m_axi_``name``_arlen, \
    output logic [           2:0] m_axi_``name``_arsize, \
    output logic [           1:0] m_axi_``name``_arburst, \
    output logic [           3:0] m_axi_``name``_arcache, \
    output logic [           2:0] m_axi_``name``_arprot, \
    output logic                  m_axi_``name``_arvalid, \
    input  logic                  m_axi_``name``_arready, \
    input  logic                  m_axi_``name``_rid, \
    input  logic [StreamBits-1:0] m_axi_``name``_rdata, \
    input  logic [           1:0] m_axi_``name``_rresp, \
    input  logic                  m_axi_``name``_rlast, \
    input  logic                  m_axi_``name``_rvalid, \
    output logic                  m_axi_``name``_rready

`define EF_CONNECT_READ_PORT(name, index) \
  assign {m_axi_``name``_arid, m_axi_``name``_arsize, m_axi_``name``_arburst, \
          m_axi_``name``_arcache, m_axi_``name``_arprot} = BurstAttributes; \
  assign m_axi_``name``_araddr = read_requests[index].ar.address; \
  assign m_axi_``name``_arlen = 8'(read_requests[index].ar.last_beat); \
  assign m_axi_``name``_arvalid = read_requests[index].ar_valid; \
  assign m_axi_``name``_rready = read_requests[index].r_ready; \
  assign read_replies[index] = {m_axi_``name``_arready, m_axi_``name``_rvalid, \
                                m_axi_``name``_rdata, m_axi_``name``_rresp, m_axi_``name``_rlast};

/// The accelerator with AXI's standard signal names: one clock, an AXI4-Lite slave, three AXI4 read
/// masters and one write master.
module eftrain_top
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
(
    input  logic aclk,
    input  logic aresetn,
    output logic irq,

    input  logic [RegisterAddressBits-1:0] s_axil_awaddr,
    input  logic                           s_axil_awvalid,
    output logic                           s_axil_awready,
    input  logic [                   31:0] s_axil_wdata,
    input  logic [                    3:0] s_axil_wstrb,
    input  logic                           s_axil_wvalid,
    output logic                           s_axil_wready,
    output logic [                    1:0] s_axil_bresp,
    output logic                           s_axil_bvalid,
    input  logic                           s_axil_bready,
    input  logic [RegisterAddressBits-1:0] s_axil_araddr,
    input  logic                           s_axil_arvalid,
    output logic                           s_axil_arready,
    output logic [                   31:0] s_axil_rdata,
    output logic [                    1:0] s_axil_rresp,
    output logic                           s_axil_rvalid,
    input  logic                           s_axil_rready,

    `EF_READ_PORT(input),
    `EF_READ_PORT(weight),
    `EF_READ_PORT(side),

    output logic                  m_axi_store_awid,
    output logic [          63:0] m_axi_store_awaddr,
    output logic [           7:0] m_axi_store_awlen,
    output logic [           2:0] m_axi_store_awsize,
    output logic [           1:0] m_axi_store_awburst,
    output logic [           3:0] m_axi_store_awcache,
    output logic [           2:0] m_axi_store_awprot,
    output logic                  m_axi_store_awvalid,
    input  logic                  m_axi_store_awready,
    output logic [StreamBits-1:0] m_axi_store_wdata,
    output logic [ BeatBytes-1:0] m_axi_store_wstrb,
    output logic                  m_axi_store_wlast,
    output logic                  m_axi_store_wvalid,
    input  logic                  m_axi_store_wready,
    input  logic                  m_axi_store_bid,
    input  logic [           1:0] m_axi_store_bresp,
    input  logic                  m_axi_store_bvalid,
    output logic                  m_axi_store_bready
);
  /// One ID, so replies keep their order; whole beats; incrementing; normal, bufferable and not
  /// cacheable; data, and secure or not as the family's DRAM wants.
  localparam logic [12:0] BurstAttributes = {
    1'b0, 3'($clog2(BeatBytes)), 2'b01, 4'b0011, {1'b0, 1'(NonSecure), 1'b0}
  };

  axi_lite_reply_t lite_reply;
  axi_read_request_t read_requests[StreamCount-1];
  axi_read_reply_t read_replies[StreamCount-1];
  axi_write_request_t write_request;

  ef_accelerator u_accelerator (
      .clk_i(aclk),
      .rst_i(!aresetn),
      .interrupt_o(irq),
      .axi_lite_i({
        s_axil_awvalid,
        s_axil_awaddr,
        s_axil_wvalid,
        s_axil_wdata,
        s_axil_bready,
        s_axil_arvalid,
        s_axil_araddr,
        s_axil_rready
      }),
      .axi_lite_o(lite_reply),
      .axi_reads_o(read_requests),
      .axi_reads_i(read_replies),
      .axi_write_o(write_request),
      .axi_write_i({m_axi_store_awready, m_axi_store_wready, m_axi_store_bvalid, m_axi_store_bresp})
  );

  assign {s_axil_awready, s_axil_bvalid, s_axil_arready, s_axil_rvalid, s_axil_rdata} = lite_reply;
  assign s_axil_wready = lite_reply.write_ready;
  assign {s_axil_bresp, s_axil_rresp} = '0;

  `EF_CONNECT_READ_PORT(input, int'(QueueInputStream))
  `EF_CONNECT_READ_PORT(weight, int'(QueueWeightStream))
  `EF_CONNECT_READ_PORT(side, int'(QueueSideStream))

  assign {m_axi_store_awid, m_axi_store_awsize, m_axi_store_awburst, m_axi_store_awcache,
          m_axi_store_awprot} = BurstAttributes;
  assign m_axi_store_awaddr = write_request.aw.address;
  assign m_axi_store_awlen = 8'(write_request.aw.last_beat);
  assign m_axi_store_awvalid = write_request.aw_valid;
  assign m_axi_store_wdata = write_request.w_data;
  assign m_axi_store_wstrb = {BeatBytes{write_request.w_strobe}};
  assign m_axi_store_wlast = write_request.w_last;
  assign m_axi_store_wvalid = write_request.w_valid;
  assign m_axi_store_bready = 1'b1;

  logic unused_inputs;
  assign unused_inputs = ^{
    s_axil_wstrb, m_axi_input_rid, m_axi_weight_rid, m_axi_side_rid, m_axi_store_bid
  };
endmodule

`undef EF_READ_PORT
`undef EF_CONNECT_READ_PORT
