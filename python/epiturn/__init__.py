from epiturn.data.reading import read, read_regions
from epiturn.errors import *
from epiturn.models.convolution import ConvolutionModel
from epiturn.models.growth import GrowthModel
from epiturn.models.delay import DelayModel
from epiturn.models.scenario import Scenario
