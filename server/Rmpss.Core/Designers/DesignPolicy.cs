namespace Rmpss.Designers;

/// <summary>How a designer opens, and how far it explores afterwards. All values are tuned.</summary>
/// <param name="FewestSites">With fewer sites than this, points are spread without a model.</param>
/// <param name="FirstReach">The share of the way from the centre to which the first of those go.</param>
/// <param name="OpensEvenly">Whether they are uniform, and not often on a face.</param>
/// <param name="Exploration">A factor on the exploration weight.</param>
internal sealed record DesignPolicy(int FewestSites, double FirstReach, bool OpensEvenly, double Exploration)
{
    public static DesignPolicy Usual { get; } = new(5, 0.52, OpensEvenly: false, 1);

    /// <summary>Many workers explore anyway, since each must keep clear of the points of all the others.</summary>
    public static DesignPolicy Asynchronous { get; } = new(8, 0.35, OpensEvenly: true, 0.6);
}
