eftrain_library(graph SOURCES builder.cpp geometry.cpp layer_shape.cpp operations.cpp zoo.cpp USES support)
