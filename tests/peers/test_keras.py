import keras
import numpy as np
import tensorflow as tf
import tf2onnx
from keras import layers
from peer import RATE, PeerTest, stored_floats

BATCH = 4
OPERATORS = ("Conv", "MatMul", "Gemm", "Add", "Mul")


def chain(x, *steps):
    for step in steps:
        x = step(x)
    return x


def norm():
    # The export keeps only a factor and an offset of it, which eftrain leaves as they are.
    return layers.BatchNormalization(trainable=False)


def small_cnn(x):
    return chain(
        x,
        layers.Conv2D(8, 3, activation="relu"),
        layers.MaxPooling2D(),
        layers.Conv2D(12, 3, activation="relu", padding="same", strides=2),
        layers.Flatten(),
        layers.Dropout(0.5),
        layers.Dense(16, activation="relu"),
    )


def branches(x):
    x = chain(x, layers.Rescaling(0.5, -0.25), layers.ZeroPadding2D(1), layers.Conv2D(5, 3))
    x = chain(x, norm(), layers.ReLU(6))
    y = chain(x, layers.DepthwiseConv2D(3, padding="same"), layers.LeakyReLU(0.1))
    x = layers.Concatenate()([x, layers.Add()([x, y])])
    x = chain(x, layers.SeparableConv2D(7, 3, strides=2), layers.ReLU(), norm())
    return chain(x, layers.AveragePooling2D(2), layers.GlobalAveragePooling2D())


def signal(x):
    x = chain(x, layers.Conv1D(4, 5, activation="relu"), layers.MaxPooling1D())
    x = chain(x, layers.Conv1D(5, 3, padding="causal", dilation_rate=2), norm(), layers.ReLU())
    return layers.Flatten()(x)


class Keras(PeerTest):
    def export(self, model, path):
        signature = [tf.TensorSpec(model.input_shape, tf.float32, name="x")]
        tf2onnx.convert.from_function(tf.function(model), signature, output_path=str(path))

    def check(self, body, *sample):
        keras.utils.set_random_seed(0)
        random = np.random.default_rng(0)
        source = keras.Input(sample)
        model = keras.Model(source, layers.Dense(3, activation="softmax")(body(source)))
        model.set_weights([w + random.uniform(0, 0.1, w.shape) for w in model.get_weights()])
        self.export(model, self.model)
        x = random.normal(size=(BATCH, *sample)).astype(np.float32)
        y = np.arange(BATCH) % 3
        loss = self.train_a_step(x, y)

        with tf.GradientTape() as tape:
            wanted_loss = keras.losses.SparseCategoricalCrossentropy()(y, model(x))
        learnt = model.trainable_variables
        keras.optimizers.SGD(RATE).apply(tape.gradient(wanted_loss, learnt), learnt)
        self.export(model, self.folder / "theirs.onnx")

        wanted = [values for _, values in stored_floats(self.folder / "theirs.onnx", OPERATORS)]
        self.expect_same_step(loss, float(wanted_loss), OPERATORS, wanted)
        self.expect_onnxruntime_agrees(x)

    def test_a_small_cnn_on_colour(self):
        self.check(small_cnn, 16, 14, 3)

    def test_a_small_cnn_on_grey(self):
        self.check(small_cnn, 28, 28, 1)

    def test_branches_scaling_and_batch_norms(self):
        self.check(branches, 12, 12, 3)

    def test_a_signal(self):
        self.check(signal, 40, 2)
