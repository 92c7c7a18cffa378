import keras
import numpy as np
import tensorflow as tf
import tf2onnx
from keras import layers
from peer import RATE, PeerTest, stored_floats

BATCH = 4
OPERATORS = ("Conv", "ConvTranspose", "MatMul", "Gemm", "Add", "Mul")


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
    return chain(
        x, layers.UpSampling1D(), layers.Conv1DTranspose(3, 3, 2, "same"), layers.Flatten()
    )


def activations(x):
    names = ["elu", "selu", "silu", "hard_sigmoid", "hard_silu", "mish", "softplus", "tanh"]
    x = layers.Concatenate()([layers.Conv2D(3, 1, activation=name)(x) for name in names])
    x = chain(x, layers.ELU(0.5), layers.Conv2D(6, 1), layers.PReLU(shared_axes=[1, 2]))
    gate = chain(x, layers.GlobalAveragePooling2D(), layers.Reshape((1, 1, -1)))
    x = layers.Multiply()([x, layers.Dense(x.shape[-1], activation="sigmoid")(gate)])
    return chain(x, layers.Dense(5), layers.Flatten())


def decoder(x):
    return chain(
        x,
        layers.Dense(24, activation="tanh"),
        layers.Reshape((2, 3, 4)),
        layers.Conv2DTranspose(5, 3, 2, "same"),
        layers.UpSampling2D(),
        layers.Conv2D(3, 3),
        layers.UpSampling2D(interpolation="bilinear"),
        layers.Cropping2D(1),
        layers.Flatten(),
    )


def spelled_norms(x):
    x = chain(x, layers.Conv2D(6, 3), layers.LayerNormalization())
    x = chain(x, layers.Conv2D(6, 1), layers.GroupNormalization(2))
    return layers.Flatten()(x)


def settle_as_exported(model, x):
    """Gives each BN the statistics of `x`, and the form that tf2onnx leaves of it.

    After a Conv2D, its factor is in the kernel and its offset is a bias. Otherwise it is fixed.
    """
    norms = [layer for layer in model.layers if isinstance(layer, layers.BatchNormalization)]
    for each in norms:
        each.momentum = 0
    model(x, training=True)
    convolutions = {id(c.output): c for c in model.layers if isinstance(c, layers.Conv2D)}
    for each in norms:
        conv = convolutions.get(id(each.input))
        if conv is None:
            each.trainable = False
            continue
        factor = each.gamma / np.sqrt(each.moving_variance + each.epsilon)
        conv.kernel.assign(conv.kernel * factor)
        each.moving_mean.assign(each.moving_mean * factor)
        each.gamma.assign(each.gamma / factor)
        each.gamma.trainable = False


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
        self.compare(model, random.normal(size=(BATCH, *sample)).astype(np.float32))

    def compare(self, model, x):
        self.export(model, self.model)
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

    def test_activations_and_a_gate(self):
        self.check(activations, 5, 6, 3)

    def test_a_decoder(self):
        self.check(decoder, 7)

    def test_layer_and_group_normalisation(self):
        self.check(spelled_norms, 6, 7, 3)

    def test_mobilenet_v3_small(self):
        keras.utils.set_random_seed(0)
        random = np.random.default_rng(0)
        model = keras.applications.MobileNetV3Small((64, 64, 3), weights=None, classes=3)
        for variable in model.trainable_variables:
            if len(variable.shape) == 1:
                variable.assign(variable + random.uniform(-0.1, 0.1, variable.shape))
        x = random.uniform(0, 255, size=(BATCH, 64, 64, 3)).astype(np.float32)
        settle_as_exported(model, x)
        self.compare(model, x)

    def test_a_signal(self):
        self.check(signal, 40, 2)
