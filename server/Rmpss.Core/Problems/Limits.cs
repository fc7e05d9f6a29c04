namespace Rmpss;

/// <summary>Keeps a weighted sum of the weights between two values. Equal values make an equality.</summary>
/// <param name="Coefficients">What each weight adds to the sum; 0 for one that is not named.</param>
public record Limit(PerWeight Coefficients)
{
    /// <summary>The least allowed sum.</summary>
    public double? Lower { get; init; }

    /// <summary>The greatest allowed sum.</summary>
    public double? Upper { get; init; }

    /// <summary>Names the limit in messages.</summary>
    public string? Name { get; init; }

    internal double Low => Lower ?? double.NegativeInfinity;

    internal double High => Upper ?? double.PositiveInfinity;

    /// <summary>Rewrites each argument that has a number per weight, given its name.</summary>
    internal Limit Map(Func<PerWeight, string, PerWeight> rewrite)
    {
        var limit = this is Turnover turnover ? turnover with { Held = rewrite(turnover.Held, "held") } : this;
        return limit with { Coefficients = rewrite(Coefficients, "coefficients") };
    }
}

/// <summary>Limits the sum of |weight - held|. Weights that are not traded come back exactly as they were held.</summary>
public sealed record Turnover : Limit
{
    /// <summary>At most <paramref name="upper"/> is traded, buys and sells together.</summary>
    public Turnover(PerWeight held, double upper)
        : base(1) => (Held, Upper) = (held, upper);

    /// <summary>The weights before trading; 0 for one that is not named.</summary>
    public PerWeight Held { get; init; }
}

/// <summary>Limits the sum of |weight|, and so the leverage.</summary>
public sealed record Gross : Limit
{
    /// <summary>Longs and shorts together come to at most <paramref name="upper"/>.</summary>
    public Gross(double upper)
        : base(1) => Upper = upper;
}

/// <summary>Limits how many of some weights are not zero: those whose coefficient is 1, and by default all.</summary>
public sealed record Count : Limit
{
    /// <summary>Counts every weight.</summary>
    public Count()
        : base(1) { }

    /// <summary>Counts the weights with these names.</summary>
    public Count(params IEnumerable<string> members)
        : base(members.Distinct().ToDictionary(name => name, _ => 1.0)) { }
}
