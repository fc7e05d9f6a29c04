namespace Rmpss.Models;

/// <summary>
/// The Box-Cox warp (1964) of the values that a process models: ((1 + r)^Power - 1) / Power for a rise r = (f - Knee) / Width,
/// which tames penalties and long tails. Below the knee it is linear, so estimates there have no bias.
/// </summary>
/// <param name="Knee">The objective whose warped value is 0.</param>
/// <param name="Width">The difference in objective over which the power sets in.</param>
/// <param name="Power">1 for no change, and 0 for a logarithm.</param>
/// <param name="Unit">What brings the warped values to a size of about 1.</param>
internal sealed record Warp(double Knee, double Width, double Power, double Unit = 1)
{
    /// <summary>A power this near to 0 is taken for a logarithm, since dividing by it would lose the digits.</summary>
    private const double NearZero = 1e-7;

    /// <summary>A negative power has a ceiling, which a prediction may pass. It is held this far below.</summary>
    private const double Headroom = 1e-3;

    /// <summary>Rises are capped, so that the largest double can serve as a penalty.</summary>
    private const double MostRise = 1e30;

    public double Apply(double objective)
    {
        var rise = Rise(objective);
        return (
                rise <= 0 ? rise
                : Math.Abs(Power) < NearZero ? Math.Log(1 + rise)
                : (Math.Pow(1 + rise, Power) - 1) / Power
            ) / Unit;
    }

    /// <summary>The derivative of the warped value by the objective, times <see cref="Width"/>.</summary>
    public double SlopeAt(double objective) => Math.Pow(1 + Math.Max(0, Rise(objective)), Power - 1) / Unit;

    public double Invert(double warped)
    {
        var level = warped * Unit;
        var rise =
            level <= 0 ? level
            : Math.Abs(Power) < NearZero ? Math.Exp(level) - 1
            : Math.Pow(Math.Max(Headroom, 1 + Power * level), 1 / Power) - 1;
        return Math.Clamp(Knee + Width * rise, double.MinValue, double.MaxValue);
    }

    private double Rise(double objective) => Math.Clamp((objective - Knee) / Width, -MostRise, MostRise);
}
