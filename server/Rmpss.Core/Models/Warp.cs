namespace Rmpss.Models;

/// <summary>
/// Maps ranks to the heights that a process models. Above the knee it is a power transform (Box and Cox, 1964), which
/// tames penalties and long tails. Below, it is linear, so estimates there have no bias.
/// </summary>
/// <param name="Knee">The rank whose height is 0.</param>
/// <param name="Width">The difference in rank over which the power sets in.</param>
/// <param name="Power">1 for no change, and 0 for a logarithm.</param>
/// <param name="Unit">What brings the heights to a size of about 1.</param>
internal sealed record Warp(double Knee, double Width, double Power, double Unit = 1)
{
    /// <summary>A power this near to 0 is taken for a logarithm, since dividing by it would lose the digits.</summary>
    private const double NearZero = 1e-7;

    /// <summary>A negative power has a ceiling, which a prediction may pass. It is held this far below.</summary>
    private const double Headroom = 1e-3;

    /// <summary>Rises are capped, so that the largest double can serve as a penalty.</summary>
    private const double MostRise = 1e30;

    public double HeightOf(double rank)
    {
        var rise = Rise(rank);
        return (
                rise <= 0 ? rise
                : Math.Abs(Power) < NearZero ? Math.Log(1 + rise)
                : (Math.Pow(1 + rise, Power) - 1) / Power
            ) / Unit;
    }

    /// <summary>The derivative of the height by the rank, times <see cref="Width"/>.</summary>
    public double SlopeAt(double rank) => Math.Pow(1 + Math.Max(0, Rise(rank)), Power - 1) / Unit;

    public double RankOf(double height)
    {
        var level = height * Unit;
        var rise =
            level <= 0 ? level
            : Math.Abs(Power) < NearZero ? Math.Exp(level) - 1
            : Math.Pow(Math.Max(Headroom, 1 + Power * level), 1 / Power) - 1;
        return Math.Clamp(Knee + Width * rise, double.MinValue, double.MaxValue);
    }

    private double Rise(double rank) => Math.Clamp((rank - Knee) / Width, -MostRise, MostRise);
}
